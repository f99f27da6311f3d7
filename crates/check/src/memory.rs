//! The memory of a watched run. It knows of each byte whether it was initialised and which block it points into, and
//! of each block where it began and ended.

use crate::Flaw;
use ir::{Object, Span};

/// How far from 0 an address may be and still count as a null pointer plus an offset.
const NULL_REACH: u64 = 1 << 31;
/// The most bytes that a run may hold at once, and the most blocks that it may create.
const MOST_BYTES: u64 = 1 << 24;
const MOST_BLOCKS: usize = 1 << 21;

/// How far outside its block a pointer may lie and still plainly lead to it, like one to an array that counts from 1.
const MARGIN: u128 = 1 << 16;

/// Stands for a variable that was read before it was set.
pub type Unset = std::num::NonZeroU16;

ir::index_type!(/** One lifetime of an object, or one result of `malloc`. */ BlockId, "block");

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Datum {
    pub bits: u128,
    /// The block whose address it was computed from.
    pub block: Option<BlockId>,
    /// Whether it stems from something uninitialised.
    pub is_garbage: bool,
    /// The variable whose missing value it surely depends on.
    pub unset: Option<Unset>,
}

impl Datum {
    pub fn number(bits: u128) -> Self {
        Datum { bits, ..Datum::default() }
    }

    pub fn address(block: BlockId) -> Self {
        let bits = ir::interpret::block_address(block.as_u32());
        Datum { bits: bits.into(), block: Some(block), ..Datum::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// Never written and never read, so that its value is still to be chosen.
    Open,
    Garbage,
    Written,
    /// Written as a part of a whole pointer. Without the other parts it leads nowhere.
    Pointer,
}

#[derive(Clone, Copy)]
struct Byte {
    bits: u8,
    content: Content,
    unset: Option<Unset>,
    block: Option<BlockId>,
}

#[derive(Clone)]
pub struct Block {
    /// None for a block that the caller of a library function allocated.
    pub object: Option<Object>,
    pub is_heap: bool,
    pub born: Span,
    pub died: Option<Span>,
    bytes: Vec<Byte>,
    /// Whether anything that stems from an address was ever stored in it.
    has_links: bool,
}

#[derive(Clone, Default)]
pub struct Memory {
    pub blocks: ir::PrimaryMap<BlockId, Block>,
    held: u64,
}

impl Memory {
    /// A block of uninitialised bytes, unless the run has grown too large.
    pub fn allocate(&mut self, object: Option<Object>, is_heap: bool, size: u64, born: Span) -> Option<BlockId> {
        if size > MOST_BYTES - self.held || self.blocks.len() == MOST_BLOCKS {
            return None;
        }
        self.held += size;
        let bytes = vec![Byte { bits: 0, content: Content::Open, unset: None, block: None }; size as usize];
        Some(self.blocks.push(Block { object, is_heap, born, died: None, bytes, has_links: false }))
    }

    pub fn size(&self, block: BlockId) -> u64 {
        self.blocks[block].bytes.len() as u64
    }

    /// How much there is to copy.
    pub(crate) fn weight(&self) -> u64 {
        self.held + 4 * self.blocks.len() as u64
    }

    /// All that a block holds, piece by piece, each with its size, in whose upper half is its kind of content.
    pub(crate) fn contents(&self, block: BlockId) -> impl Iterator<Item = (u8, Datum)> {
        let mut rest = &self.blocks[block].bytes[..];
        std::iter::from_fn(move || {
            let first = *rest.first()?;
            let is_alike = |byte: &Byte| (byte.block, byte.content) == (first.block, first.content);
            let size = if rest.get(..8).is_some_and(|word| word.iter().all(is_alike)) { 8 } else { 1 };
            let bits = rest.split_off(..size)?.iter().rev().fold(0, |bits, byte| bits << 8 | u128::from(byte.bits));
            let datum = Datum { bits, block: first.block, is_garbage: first.content == Content::Garbage, unset: None };
            Some(((first.content as u8) << 4 | size as u8, datum))
        })
    }

    pub fn release(&mut self, block: BlockId, at: Span) {
        self.held -= self.size(block);
        self.blocks[block].bytes = Vec::new();
        self.blocks[block].died.get_or_insert(at);
    }

    /// Makes a block uninitialised, or fills it with `bytes` and then zeros.
    pub fn fill(&mut self, block: BlockId, bytes: Option<&[u8]>) {
        let content = if bytes.is_some() { Content::Written } else { Content::Open };
        for (index, byte) in self.blocks[block].bytes.iter_mut().enumerate() {
            let bits = bytes.and_then(|it| it.get(index)).copied().unwrap_or(0);
            *byte = Byte { bits, content, unset: None, block: None };
        }
    }

    /// The block and the offset of `size` bytes at `pointer`.
    pub fn locate(&self, pointer: Datum, size: u64) -> Result<(BlockId, usize), Flaw> {
        let block = match pointer.block {
            Some(block) => block,
            None if pointer.is_garbage => return Err(Flaw::UninitialisedPointer),
            None if (pointer.bits as i64).unsigned_abs() < NULL_REACH => return Err(Flaw::NullDereference),
            None => return Err(Flaw::WildPointer),
        };
        if self.blocks[block].died.is_some() {
            return Err(if self.blocks[block].is_heap { Flaw::UseAfterFree } else { Flaw::UseAfterReturn });
        }
        match pointer.bits.checked_sub(Datum::address(block).bits) {
            Some(offset) if offset + u128::from(size) <= self.size(block).into() => Ok((block, offset as usize)),
            _ => Err(Flaw::OutOfBounds),
        }
    }

    /// `choose` gives the value of the bytes that are still open.
    pub fn load(&mut self, (block, offset): (BlockId, usize), size: usize, choose: impl FnOnce() -> Datum) -> Datum {
        let bytes = &mut self.blocks[block].bytes[offset..offset + size];
        let chosen = if bytes.iter().any(|byte| byte.content == Content::Open) { choose() } else { Datum::default() };
        let mut datum = Datum::default();
        for (index, byte) in bytes.iter_mut().enumerate() {
            if byte.content == Content::Open {
                let bits = (chosen.bits >> (8 * index)) as u8;
                *byte = Byte { bits, content: Content::Garbage, unset: chosen.unset, block: None };
            }
            datum.bits |= u128::from(byte.bits) << (8 * index);
            datum.block = datum.block.or(byte.block);
            datum.is_garbage |= byte.content == Content::Garbage;
        }
        // A union or a struct may be moved as a word of which only a part is in use.
        if bytes.iter().all(|byte| byte.unset.is_some()) {
            datum.unset = bytes[0].unset;
        }
        datum
    }

    /// Whether these bytes mix what is left of a pointer to a live block with something else.
    pub(crate) fn has_broken_pointer(&self, (block, offset): (BlockId, usize), size: usize) -> bool {
        let bytes = &self.blocks[block].bytes[offset..offset + size];
        let is_live = |byte: &Byte| byte.block.is_some_and(|target| self.blocks[target].died.is_none());
        bytes.iter().any(|byte| byte.block != bytes[0].block) && bytes.iter().any(is_live)
    }

    pub fn store(&mut self, (block, offset): (BlockId, usize), size: usize, datum: Datum) {
        let content = match datum.block {
            Some(target) if size == 8 && !datum.is_garbage && self.is_near(datum.bits, target) => Content::Pointer,
            _ if datum.is_garbage => Content::Garbage,
            _ => Content::Written,
        };
        self.blocks[block].has_links |= datum.block.is_some();
        for (index, byte) in self.blocks[block].bytes[offset..offset + size].iter_mut().enumerate() {
            *byte = Byte { bits: (datum.bits >> (8 * index)) as u8, content, unset: datum.unset, block: datum.block };
        }
    }

    pub(crate) fn is_near(&self, address: u128, block: BlockId) -> bool {
        let start = Datum::address(block).bits;
        (start - MARGIN..=start + u128::from(self.size(block)) + MARGIN).contains(&address)
    }

    /// The block that the first eight of these bytes point to.
    fn whole_pointer(&self, bytes: &[Byte]) -> Option<BlockId> {
        let target = bytes.first()?.block?;
        let word = bytes.get(..8)?;
        let address = word.iter().rev().fold(0, |bits, byte| bits << 8 | u128::from(byte.bits));
        (word.iter().all(|byte| byte.block == Some(target)) && self.is_near(address, target)).then_some(target)
    }

    /// The oldest live heap block that neither `roots` nor the blocks that `is_root` accepts lead to.
    pub fn lost(&self, mut roots: Vec<BlockId>, is_root: impl Fn(&Block) -> bool, links: Links) -> Option<BlockId> {
        roots.extend(self.blocks.iter().filter(|(_, block)| is_root(block)).map(|(id, _)| id));
        let mut reached: ir::SecondaryMap<BlockId, bool> = ir::SecondaryMap::new();
        while let Some(block) = roots.pop() {
            if std::mem::replace(&mut reached[block], true) || !self.blocks[block].has_links {
                continue;
            }
            let bytes = &self.blocks[block].bytes;
            for (index, byte) in bytes.iter().enumerate() {
                roots.extend(self.whole_pointer(&bytes[index..]));
                if links == Links::Possible && byte.content != Content::Pointer {
                    roots.extend(byte.block);
                }
            }
        }
        self.blocks.iter().find(|&(id, block)| block.is_heap && block.died.is_none() && !reached[id]).map(|(id, _)| id)
    }
}

/// What counts as leading to a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    /// A whole pointer.
    Certain,
    /// Also a number that was computed from one, since the program may compute the pointer back.
    Possible,
}
