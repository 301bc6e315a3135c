//! The `tickproof` binary.

/// A search makes and frees many small zones, which this allocator does faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    tickproof::cli::main()
}
