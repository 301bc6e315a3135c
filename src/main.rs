//! The `tickproof` binary.

fn main() {
    tickproof::cli::main()
}
