//! `cargo bench --bench directory [NAMES]...`: the figures of `docs/directory.md`.

fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let sizes = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench");
    let mut sizes = sizes
        .map(|size| size.parse())
        .collect::<Result<Vec<u64>, _>>()?;
    if sizes.is_empty() {
        sizes = vec![100_000, 1_000_000];
    }
    let program = env!("CARGO_BIN_EXE_stylus-pki").as_ref();
    tokio::runtime::Runtime::new()?.block_on(stylus_pki::benchmark_directory(program, &sizes))
}
