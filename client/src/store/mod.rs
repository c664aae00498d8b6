//! One registry's events and tables, in SQLite.
//!
//! It holds nothing that the chain cannot give again. Each save is one transaction and makes a new
//! generation, by which processes that share the file notice one another without holding locks.

mod error;
mod row;
mod table;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use parking_lot::Mutex;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension, TransactionBehavior, params};

use crate::chain::BlockRef;
pub(crate) use error::StoreError;
pub(crate) use row::EventRow;
use table::PageSource;
pub(crate) use table::{AnyTable, Table, Tables};

type Result<T> = std::result::Result<T, StoreError>;

/// In SQLite's `user_version`. It covers the layout of every table's items too.
const FORMAT_VERSION: u32 = 1;
const LOCK_PATIENCE: Duration = Duration::from_secs(30);

const SCHEMA: &str = "
    CREATE TABLE head (generation INTEGER NOT NULL, checksum INTEGER NOT NULL, state TEXT NOT NULL);
    CREATE TABLE events (number INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, bytes BLOB NOT NULL);
    CREATE TABLE pages (name TEXT NOT NULL, number INTEGER NOT NULL, generation INTEGER NOT NULL,
        checksum INTEGER NOT NULL, bytes BLOB NOT NULL, PRIMARY KEY (name, number));
";

/// How far the saved state has followed the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Progress {
    /// Every event up to the end of this block is in.
    pub block: Option<BlockRef>,
    pub events: u64,
    /// How many of the events were in when the state last equalled the contract's.
    pub verified_events: u64,
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Head {
    /// Tells this registry from an earlier one at its address, as on a restarted development chain.
    identity: String,
    progress: Progress,
    lengths: std::collections::HashMap<String, usize>,
}

/// A saved state.
pub(crate) struct Saved {
    pub generation: i64,
    pub progress: Progress,
    pub tables: Tables,
}

/// What a save adds to the generation before it.
pub(crate) struct Delta<'a> {
    pub generation: i64,
    pub progress: Progress,
    /// The last of `progress.events`. Saved events with their numbers or later ones are dropped.
    pub events: &'a [EventRow],
    pub tables: Vec<&'a dyn AnyTable>,
}

#[derive(Clone)]
pub(crate) struct Store {
    connection: Arc<Mutex<Connection>>,
    path: PathBuf,
    identity: String,
}

/// Covers a row's place too, so that good bytes in the wrong row fail.
fn checksum(name: &str, number: u64, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for part in [name.as_bytes(), &number.to_le_bytes(), bytes] {
        hasher.update(part);
    }
    hasher.finalize()
}

fn generation(connection: &Connection) -> Result<i64> {
    Ok(connection
        .prepare_cached("SELECT generation FROM head")?
        .query_row([], |row| row.get(0))?)
}

/// Drawn from the clock, so that a rebuilt store repeats none that another process remembers.
fn generation_after(last: i64) -> i64 {
    UNIX_EPOCH
        .elapsed()
        .map_or(0, |elapsed| elapsed.as_micros() as i64)
        .max(last.saturating_add(1))
}

fn write_head(connection: &Connection, generation: i64, head: &Head) -> Result<()> {
    let state = serde_json::to_string(head).map_err(|_| StoreError::Damaged)?;
    let mut replace = connection.prepare_cached(
        "REPLACE INTO head (rowid, generation, checksum, state) VALUES (1, ?, ?, ?)",
    )?;
    replace.execute(params![
        generation,
        checksum("head", generation as u64, state.as_bytes()),
        state
    ])?;
    Ok(())
}

impl Store {
    /// Opens the file at `path`, or a store in memory. Damage shows at `load`.
    pub fn open(path: Option<&Path>, identity: String) -> Result<Self> {
        let connection = path.map_or_else(Connection::open_in_memory, Connection::open)?;
        connection.busy_timeout(LOCK_PATIENCE)?;
        Ok(Self {
            connection: Arc::new(Mutex::new(connection)),
            path: path.unwrap_or(Path::new(":memory:")).into(),
            identity,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn generation(&self) -> Result<i64> {
        generation(&self.connection.lock())
    }

    /// The saved state. A new file, or one of another registry, is made an empty store first.
    pub fn load(&self) -> Result<Saved> {
        let mut connection = self.connection.lock();
        self.prepare(&mut connection)?;
        let (mut generation, sum, state): (i64, u32, String) =
            connection.query_row("SELECT generation, checksum, state FROM head", [], |row| {
                row.try_into()
            })?;
        let head = serde_json::from_str::<Head>(&state)
            .ok()
            .filter(|_| sum == checksum("head", generation as u64, state.as_bytes()));
        let mut head = head.ok_or(StoreError::Damaged)?;
        if head.identity != self.identity {
            (generation, head) = (
                generation_after(generation),
                Head {
                    identity: self.identity.clone(),
                    ..Head::default()
                },
            );
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            transaction.execute_batch("DELETE FROM events; DELETE FROM pages")?;
            write_head(&transaction, generation, &head)?;
            transaction.commit()?;
        }
        let source = Generation {
            connection: self.connection.clone(),
            generation,
        };
        Ok(Saved {
            generation,
            progress: head.progress,
            tables: Tables {
                source: Some(Arc::new(source)),
                lengths: head.lengths,
            },
        })
    }

    fn prepare(&self, connection: &mut Connection) -> Result<()> {
        let version = |connection: &Connection| {
            connection.pragma_query_value(None, "user_version", |row| row.get::<_, i64>(0))
        };
        match version(connection)? {
            0 => {
                // Two processes that both switch a new file to WAL cannot wait for each other. One does it.
                connection.pragma_update(None, "journal_mode", "WAL").ok();
                let transaction =
                    connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
                if version(&transaction)? == 0 {
                    transaction.execute_batch(SCHEMA)?;
                    write_head(
                        &transaction,
                        generation_after(0),
                        &Head {
                            identity: self.identity.clone(),
                            ..Head::default()
                        },
                    )?;
                    transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
                }
                transaction.commit()?;
            }
            version if version == i64::from(FORMAT_VERSION) => {}
            // No release will have so many formats: this is a flipped byte.
            2..=255 => return Err(StoreError::Newer(self.path.clone())),
            _ => return Err(StoreError::Damaged),
        }
        // A power cut may then lose the last saves, but never tears one.
        Ok(connection
            .execute_batch("PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 67108864")?)
    }

    /// Empties the file in place, however damaged, which is safe while other processes have it open.
    pub fn wipe(&self) -> Result<()> {
        let connection = self.connection.lock();
        connection.flush_prepared_statement_cache();
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, true)?;
        let wiped = connection.execute_batch("VACUUM");
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, false)?;
        Ok(wiped?)
    }

    /// Saves all of `delta` or none, and gives the generation after it.
    pub fn save(&self, delta: &Delta) -> Result<i64> {
        let mut connection = self.connection.lock();
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        if generation(&transaction)? != delta.generation {
            return Err(StoreError::Overtaken);
        }
        let next = generation_after(delta.generation);

        let first = delta.progress.events + 1 - delta.events.len() as u64;
        transaction
            .prepare_cached("DELETE FROM events WHERE number >= ?")?
            .execute([first as i64])?;
        let mut insert = transaction.prepare_cached("INSERT INTO events VALUES (?, ?, ?)")?;
        for (number, event) in (first..).zip(delta.events) {
            let row = event.pack();
            insert.execute(params![
                number as i64,
                checksum("events", number, row.bytes()),
                row.bytes()
            ])?;
        }

        let mut upsert = transaction.prepare_cached(
            "INSERT INTO pages VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET generation = ?3, checksum = ?4, bytes = ?5",
        )?;
        for table in &delta.tables {
            for (number, bytes) in table.changed_pages() {
                upsert.execute(params![
                    table.name(),
                    number as i64,
                    next,
                    checksum(table.name(), number as u64, bytes),
                    bytes
                ])?;
            }
        }
        drop((insert, upsert));

        let lengths = delta
            .tables
            .iter()
            .map(|table| (table.name().to_owned(), table.length()))
            .collect();
        write_head(
            &transaction,
            next,
            &Head {
                identity: self.identity.clone(),
                progress: delta.progress,
                lengths,
            },
        )?;
        transaction.commit()?;
        delta.tables.iter().for_each(|table| table.mark_saved());
        Ok(next)
    }

    /// The event with this number, counting from 1, as `generation` has it.
    pub fn event(&self, number: u64, generation: i64) -> Result<EventRow> {
        let connection = self.connection.lock();
        let mut select = connection.prepare_cached(
            "SELECT generation, events.checksum, bytes FROM head LEFT JOIN events ON number = ?",
        )?;
        let (present, sum, bytes): (i64, Option<u32>, Option<Vec<u8>>) =
            select.query_row([number as i64], |row| row.try_into())?;
        if present != generation {
            return Err(StoreError::Overtaken);
        }
        let bytes = bytes
            .filter(|bytes| sum == Some(checksum("events", number, bytes)))
            .ok_or(StoreError::Damaged)?;
        EventRow::unpack(&bytes).map_err(|_| StoreError::Damaged)
    }
}

/// The pages as one generation has them. A page that a later one has changed is gone.
struct Generation {
    connection: Arc<Mutex<Connection>>,
    generation: i64,
}

impl PageSource for Generation {
    fn page(&self, table: &str, number: usize) -> Result<Vec<u8>> {
        let connection = self.connection.lock();
        let mut select = connection.prepare_cached(
            "SELECT generation, checksum, bytes FROM pages WHERE name = ? AND number = ?",
        )?;
        let row: Option<(i64, u32, Vec<u8>)> = select
            .query_row(params![table, number as i64], |row| row.try_into())
            .optional()?;
        match row {
            Some((written, sum, bytes))
                if written <= self.generation && sum == checksum(table, number as u64, &bytes) =>
            {
                Ok(bytes)
            }
            _ if generation(&connection)? != self.generation => Err(StoreError::Overtaken),
            _ => Err(StoreError::Damaged),
        }
    }
}
