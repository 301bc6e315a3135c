//! The `tickproof` binary.

/// A search makes many small zones and touches fresh memory fast. This allocator is quicker at
/// the first and asks for huge pages for the second.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    tickproof::cli::main()
}
