//! Runs Offchain Labs' image with the `docker` command.

use std::{
    hash::{BuildHasher, RandomState},
    net::{Ipv4Addr, TcpListener},
    process::{self, Output, Stdio},
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tokio::process::Command;

use super::{
    prepare,
    remote::{POLL_INTERVAL, Remote},
};
use crate::Error;

const IMAGE: &str = "offchainlabs/nitro-node:v3.9.8-4624977";
/// The port inside the container.
const RPC_PORT: u16 = 8547;
const START_TIMEOUT: Duration = Duration::from_secs(120);

/// A Nitro node in Docker. Dropping it removes the container, and the chain with it.
#[derive(Debug)]
#[must_use = "the node stops when it is dropped"]
pub struct NitroNode {
    container: String,
    port: u16,
}

impl NitroNode {
    /// The URL to send requests to.
    pub fn url(&self) -> String {
        format!("http://{}:{}", Ipv4Addr::LOCALHOST, self.port)
    }

    async fn run(&self) -> Result<(), Error> {
        let publish = format!("{}:{}:{RPC_PORT}", Ipv4Addr::LOCALHOST, self.port);
        let container = ["run", "--detach", "--name", &self.container];
        let image = ["--publish", &publish, IMAGE];
        // Every address of the container, which Docker publishes on the host's loopback alone.
        let nitro = [
            "--dev",
            "--http.addr=0.0.0.0",
            "--http.api=net,web3,eth,debug",
        ];
        let started = docker(&[&container[..], &image, &nitro].concat()).await?;
        if !started.status.success() {
            return Err(Error::NitroDidNotStart(complaint(&started)));
        }
        Ok(())
    }

    async fn wait_until_ready(&self) -> Result<(), Error> {
        let (node, deadline) = (Remote::new(&self.url())?, Instant::now() + START_TIMEOUT);
        while Instant::now() < deadline {
            let state = ["inspect", "--format={{.State.Running}}", &self.container];
            if docker(&state).await?.stdout.trim_ascii() != b"true" {
                let log = docker(&["logs", "--tail=1", &self.container]).await?;
                let reason = format!("it exited: {}", complaint(&log));
                return Err(Error::NitroDidNotStart(reason));
            }
            if node
                .request::<Value>("net_version", json!([]))
                .await
                .is_ok()
            {
                return Ok(());
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
        let reason = format!("no answer in {} s", START_TIMEOUT.as_secs());
        Err(Error::NitroDidNotStart(reason))
    }
}

impl Drop for NitroNode {
    fn drop(&mut self) {
        let removed = process::Command::new("docker")
            .args(["rm", "--force", "--volumes", &self.container])
            .output();
        let is_gone = |output: Output| {
            output.status.success() || complaint(&output).contains("No such container")
        };
        if !removed.is_ok_and(is_gone) {
            tracing::warn!(
                "the container is still there; remove it with `docker rm --force {}`",
                self.container
            );
        }
    }
}

/// Starts Nitro v3.9.8 in Docker on 127.0.0.1, and [prepares](prepare) it. Port 0 picks a free
/// port. The first start downloads the image, which takes a while.
pub async fn start(port: u16) -> Result<NitroNode, Error> {
    let engine = docker(&["version", "--format={{.Server.Version}}"]).await?;
    if !engine.status.success() {
        return Err(Error::NoDockerEngine(complaint(&engine)));
    }
    // Named before it exists, so that it is removed even if this future is dropped half-way.
    let node = NitroNode {
        port: free_port(port)?,
        container: format!("stylus-pki-nitro-{:016x}", RandomState::new().hash_one(())),
    };
    node.run().await?;
    node.wait_until_ready().await?;
    prepare(&node.url()).await?;
    Ok(node)
}

/// Makes sure that nothing else has the port: its answers would pass for Nitro's.
fn free_port(port: u16) -> Result<u16, Error> {
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).and_then(|it| it.local_addr());
    let address = address.map_err(|source| Error::Listen { port, source })?;
    Ok(address.port())
}

async fn docker(args: &[&str]) -> Result<Output, Error> {
    let mut command = Command::new("docker");
    command.args(args).stdin(Stdio::null()).kill_on_drop(true);
    command.output().await.map_err(Error::NoDocker)
}

/// The line of a command's output that says what went wrong.
fn complaint(output: &Output) -> String {
    let text = [&output.stdout[..], b"\n", &output.stderr].concat();
    let text = String::from_utf8_lossy(&text);
    let mut lines = text.lines().map(str::trim);
    let last = lines.rfind(|line| !line.is_empty() && !line.contains("--help"));
    last.unwrap_or("no message").to_owned()
}
