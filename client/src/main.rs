//! The `stylus-pki` command.

fn main() -> std::process::ExitCode {
    stylus_pki::cli::main()
}
