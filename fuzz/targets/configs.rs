//! See [`bermudan_fuzz::configs`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(configs);
