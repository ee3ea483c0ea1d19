//! See [`bermudan_fuzz::c_interface`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(c_interface);
