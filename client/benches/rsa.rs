//! `cargo bench --bench rsa [PART]...`: the figures of `docs/rsa.md`.

#[tokio::main]
async fn main() -> stylus_pki::Result<()> {
    let parts: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    stylus_pki::benchmark_rsa(&parts).await
}
