//! See [`bermudan_fuzz::fit_calls`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(fit_calls);
