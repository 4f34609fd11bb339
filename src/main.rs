fn main() -> std::process::ExitCode {
    rx406::run_command_line()
}
