//! The `hlsc` command.

fn main() -> std::process::ExitCode {
    hlsc::run_command()
}
