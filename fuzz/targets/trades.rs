//! See [`bermudan_fuzz::trades`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(trades);
