//! The interpreter's memory: each block is an array of bytes, so a stray access is caught.

use super::Stop;
use crate::{Fault, Object};

/// The most bytes that a program may hold at once.
const CAPACITY: u64 = 1 << 30;

/// Where the block with a number starts. The upper half of an address names the block. The block starts past the
/// middle of the lower half, so that a pointer just before it still compares below it. Blocks are staggered there, for
/// programs that tell pointers apart by their low 32 bits.
pub fn block_address(block: u32) -> u64 {
    let stagger = u64::from(block % (1 << 14)) << 16;
    ((u64::from(block) + 1) << 32) + (1 << 31) + stagger
}

/// A position in one block of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub object: Object,
    /// Tells the block from all others that are live, and from all earlier heap blocks.
    pub instance: u32,
    pub offset: u64,
}

struct Instance {
    object: Object,
    bytes: Option<Vec<u8>>,
}

#[derive(Default)]
pub(super) struct Memory {
    instances: Vec<Instance>,
    /// Instances of dead locals, for reuse.
    spare: Vec<usize>,
    held: u64,
}

impl Memory {
    /// The address of a new block of zeros.
    pub fn allocate(&mut self, object: Object, size: u64, is_local: bool) -> Result<u64, Stop> {
        if size > CAPACITY - self.held {
            return Err(Stop::Fault(Fault::HeapFull));
        }
        self.held += size;
        let instance = Instance { object, bytes: Some(vec![0; size as usize]) };
        let index = match self.spare.pop_if(|_| is_local) {
            Some(index) => {
                self.instances[index] = instance;
                index
            }
            None => {
                self.instances.push(instance);
                self.instances.len() - 1
            }
        };
        Ok(block_address(index as u32))
    }

    pub fn release(&mut self, place: Place, is_local: bool) {
        self.held -= self.size(place);
        self.instances[place.instance as usize].bytes = None;
        if is_local {
            self.spare.push(place.instance as usize);
        }
    }

    pub fn size(&self, place: Place) -> u64 {
        self.instances[place.instance as usize].bytes.as_ref().map_or(0, |bytes| bytes.len() as u64)
    }

    /// Where `address` points, if `size` bytes from there lie in a live block.
    pub fn locate(&self, address: u64, size: u64) -> Result<Place, Stop> {
        let instance = ((address >> 32) as u32).checked_sub(1).ok_or(Stop::Fault(Fault::NullDereference))?;
        let block = self.instances.get(instance as usize).ok_or(Stop::Undefined("access through a wild pointer"))?;
        let bytes = block.bytes.as_ref().ok_or(Stop::Undefined("use after free"))?;
        match address.checked_sub(block_address(instance)) {
            Some(offset) if offset + size <= bytes.len() as u64 => Ok(Place { object: block.object, instance, offset }),
            _ => Err(Stop::Undefined("access out of bounds")),
        }
    }

    /// The bytes from a place that `locate` gave to the end of its block.
    pub fn bytes(&mut self, place: Place) -> &mut [u8] {
        let bytes = self.instances[place.instance as usize].bytes.as_mut().expect("a located block is live");
        &mut bytes[place.offset as usize..]
    }

    pub fn load(&mut self, place: Place, size: usize) -> u128 {
        let mut word = [0; 16];
        word[..size].copy_from_slice(&self.bytes(place)[..size]);
        u128::from_le_bytes(word)
    }

    pub fn store(&mut self, place: Place, size: usize, value: u128) {
        self.bytes(place)[..size].copy_from_slice(&value.to_le_bytes()[..size]);
    }
}
