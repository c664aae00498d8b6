//! The compilers that npm ships, pinned and kept under `target`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::run;

pub struct Tool {
    package: &'static str,
    pub version: &'static str,
    script: &'static str,
}

pub const SOLC: Tool = Tool {
    package: "solc",
    version: "0.8.39",
    script: "solc.js",
};
pub const WASM_OPT: Tool = Tool {
    package: "binaryen",
    version: "132.0.0",
    script: "bin/wasm-opt",
};

impl Tool {
    pub fn home(&self, root: &Path) -> PathBuf {
        root.join(format!("target/{}-{}", self.package, self.version))
    }

    /// A command that runs the tool, which is installed first if need be.
    pub fn command(&self, root: &Path) -> Result<Command> {
        let Self {
            package,
            version,
            script,
        } = self;
        let script = self
            .home(root)
            .join(format!("node_modules/{package}/{script}"));
        if !script.exists() {
            let install = [
                "install",
                "--silent",
                "--no-save",
                &format!("{package}@{version}"),
                "--prefix",
            ];
            run(Command::new("npm").args(install).arg(self.home(root)))?;
        }
        let mut command = Command::new("node");
        command.arg(script);
        Ok(command)
    }
}
