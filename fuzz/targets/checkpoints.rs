//! See [`bermudan_fuzz::checkpoints`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(checkpoints);
