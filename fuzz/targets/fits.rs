//! See [`bermudan_fuzz::fits`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(fits);
