//! Append-only sequences of bytes. Their full blocks lie in one shared file, or in memory.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use positioned_io::{RandomAccessFile, ReadAt, WriteAt};

use crate::semantics::threads::lock;

/// The store for the blocks of many logs.
#[derive(Debug)]
pub struct BlockFile {
    block: usize,
    /// The file has no name, so it disappears however the process ends.
    file: Option<RandomAccessFile>,
    /// The length of the file, and the offsets of the blocks in it that are free.
    room: Mutex<(u64, Vec<u64>)>,
}

#[derive(Debug, Default)]
pub struct BlockLog {
    blocks: VecDeque<Block>,
    tail: Vec<u8>,
}

#[derive(Debug)]
enum Block {
    Held(Box<[u8]>),
    Filed(u64),
}

impl BlockFile {
    /// Makes a store for blocks of `block` bytes. They go into a file in `folder` if that is given.
    pub fn new(block: usize, folder: Option<&Path>) -> io::Result<Self> {
        let open = |folder| {
            std::fs::create_dir_all(folder)?;
            RandomAccessFile::try_new(tempfile::tempfile_in(folder)?)
        };
        Ok(Self {
            block,
            file: folder.map(open).transpose()?,
            room: Mutex::default(),
        })
    }

    pub fn bytes_on_disk(&self) -> u64 {
        lock(&self.room).0
    }

    fn put(&self, bytes: &[u8]) -> io::Result<Block> {
        let Some(mut file) = self.file.as_ref() else {
            return Ok(Block::Held(bytes.into()));
        };
        let offset = {
            let (length, free) = &mut *lock(&self.room);
            (free.pop()).unwrap_or_else(|| std::mem::replace(length, *length + self.block as u64))
        };
        file.write_all_at(offset, bytes)?;
        Ok(Block::Filed(offset))
    }
}

impl BlockLog {
    pub fn len(&self, block_file: &BlockFile) -> u64 {
        (self.blocks.len() * block_file.block + self.tail.len()) as u64
    }

    pub fn append(&mut self, block_file: &BlockFile, mut bytes: &[u8]) -> io::Result<()> {
        while let Some((now, later)) = bytes.split_at_checked(block_file.block - self.tail.len()) {
            self.tail.reserve_exact(now.len());
            self.tail.extend_from_slice(now);
            self.blocks.push_back(block_file.put(&self.tail)?);
            self.tail.clear();
            bytes = later;
        }
        // A vector's own growth could give the tail twice the capacity that it needs.
        let needed = (self.tail.len() + bytes.len()).next_power_of_two();
        self.tail.reserve_exact(needed - self.tail.len());
        self.tail.extend_from_slice(bytes);
        Ok(())
    }

    /// Appends a range of the log's bytes to `out`.
    pub fn read(
        &self,
        block_file: &BlockFile,
        part: std::ops::Range<u64>,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let (mut at, end) = (part.start as usize, part.end as usize);
        while at < end {
            let from = at % block_file.block;
            let length = (block_file.block - from).min(end - at);
            match (self.blocks.get(at / block_file.block), &block_file.file) {
                (Some(Block::Held(bytes)), _) => out.extend_from_slice(&bytes[from..][..length]),
                (Some(Block::Filed(offset)), Some(file)) => {
                    let start = out.len();
                    out.resize(start + length, 0);
                    file.read_exact_at(offset + from as u64, &mut out[start..])?;
                }
                _ => out.extend_from_slice(&self.tail[from..][..length]),
            }
            at += length;
        }
        Ok(())
    }

    /// Moves the first bytes of the log to `out`: all of them, or whole blocks that come to at
    /// least `enough`.
    pub fn take(
        &mut self,
        block_file: &BlockFile,
        enough: usize,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let (wanted, held) = (enough.div_ceil(block_file.block), self.blocks.len());
        self.read(
            block_file,
            0..self.len(block_file).min((wanted * block_file.block) as u64),
            out,
        )?;
        for block in self.blocks.drain(..wanted.min(held)) {
            if let Block::Filed(offset) = block {
                lock(&block_file.room).1.push(offset);
            }
        }
        if wanted > held {
            self.tail.clear();
        }
        Ok(())
    }
}
