//! See [`bermudan_fuzz::weights`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(weights);
