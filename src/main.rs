//! The `askless` program.

fn main() -> std::process::ExitCode {
    askless::run_command_line()
}
