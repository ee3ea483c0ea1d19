//! See [`bermudan_fuzz::scenarios`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(scenarios);
