//! See [`bermudan_fuzz::term_sheets`].

#![cfg_attr(fuzzing, no_main)]

bermudan_fuzz::target!(term_sheets);
