//! The `bermudan` command.

fn main() -> std::process::ExitCode {
    bermudan::cli::main()
}
