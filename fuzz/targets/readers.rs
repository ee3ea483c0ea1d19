//! See [`bermudan_fuzz::readers`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(readers);
