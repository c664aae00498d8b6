//! Serves an embedded chain until interrupted: `serve [PORT [STATE_DIR]]`.

use std::{env, error::Error};

use stylus_pki_testnode::{Config, Node};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut args = env::args().skip(1);
    let port = args.next().map_or(Ok(0), |port| port.parse())?;
    let mut config = Config::default();
    config.state_dir = args.next().map(Into::into);
    let server = Node::open(config)?.serve(port).await?;
    println!("{}", server.url());
    Ok(tokio::signal::ctrl_c().await?)
}
