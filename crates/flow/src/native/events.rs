//! Reads the file in which the harness records a run.
//!
//! A record is a 32-bit tag and its payload. A tag below [`Tag::RETURN`] is the index of a port, and is followed by
//! the element that the port carried.

use crate::{End, Return, Stimulus, Trace, Transfer, element};
use ir::{Diagnostic, Interface, PortKind};

/// The tags that are not ports.
pub struct Tag;

impl Tag {
    /// A call has returned: its result.
    pub const RETURN: u32 = 0x4000_0000;
    /// `exit` was called: the status.
    pub const EXIT: u32 = Tag::RETURN + 1;
    /// The calls are over: the content of every array.
    pub const ARRAYS: u32 = Tag::RETURN + 2;
    /// An input is exhausted: the index of its port.
    pub const STARVED: u32 = Tag::RETURN + 3;
    pub const OUTPUT_LIMIT: u32 = Tag::RETURN + 4;
    /// The C compiler gives a type another size than hlsc does.
    pub const MISFIT: u32 = Tag::RETURN + 5;
}

/// `cut_short` is how the process ended, if not by itself.
pub fn read(
    bytes: &[u8],
    interface: &Interface,
    stimulus: &Stimulus,
    cut_short: Option<End>,
) -> Result<Trace, Diagnostic> {
    let trace = Trace {
        stimulus: stimulus.clone(),
        transfers: Vec::new(),
        returns: Vec::new(),
        arrays: vec![Vec::new(); interface.ports.len()],
        open_ended: Vec::new(),
        end: End::Returned,
    };
    let mut reader = Reader { bytes, interface, trace };
    match (reader.records(), cut_short) {
        (Some(Ok(end)), _) | (None, Some(end)) => Ok(Trace { end, ..reader.trace }),
        (Some(Err(error)), _) => Err(error),
        (None, None) => Err(Diagnostic::error("the C program ended natively without returning or calling `exit`")
            .help("look for a system call, or for a write outside an object")),
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    interface: &'a Interface,
    trace: Trace,
}

impl Reader<'_> {
    /// `None` if the records break off before one says why the run ended.
    fn records(&mut self) -> Option<Result<End, Diagnostic>> {
        let mut finish = End::Returned;
        loop {
            match self.number()? {
                Tag::RETURN => {
                    let result = self.interface.result.as_ref().map_or(Some(Vec::new()), |ty| self.element(ty))?;
                    self.trace.returns.push(Return { transfers: self.trace.transfers.len(), result });
                }
                Tag::EXIT => {
                    let status = self.number()? as i32;
                    let result = self.interface.result.as_ref().map_or(Vec::new(), |ty| resized(status, ty));
                    self.trace.returns.push(Return { transfers: self.trace.transfers.len(), result });
                    finish = End::Exited(status);
                }
                Tag::ARRAYS => return self.arrays().map(|()| Ok(finish)),
                Tag::STARVED => return Some(Ok(End::Starved(self.number()? as usize))),
                Tag::OUTPUT_LIMIT => return Some(Ok(End::OutputLimit)),
                Tag::MISFIT => {
                    let message = "the C compiler and hlsc give different sizes to the type of a stream or the result";
                    return Some(Err(Diagnostic::error(message).help("use types of a fixed size, such as `int32_t`")));
                }
                port => {
                    let value = self.element(&self.interface.ports.get(port as usize)?.ty)?;
                    self.trace.transfers.push(Transfer { port: port as usize, value });
                }
            }
        }
    }

    fn arrays(&mut self) -> Option<()> {
        for (index, port) in self.interface.ports.iter().enumerate() {
            if let PortKind::Array(_) = port.kind {
                let length = self.trace.stimulus.ports[index].len();
                self.trace.arrays[index] = (0..length).map(|_| self.element(&port.ty)).collect::<Option<_>>()?;
            }
        }
        Some(())
    }

    fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.bytes.split_off(..4)?.try_into().ok()?))
    }

    fn element(&mut self, ty: &ir::PortType) -> Option<ir::interpret::Message> {
        Some(element::from_bytes(ty, self.bytes.split_off(..ty.bytes as usize)?))
    }
}

fn resized(status: i32, ty: &ir::PortType) -> ir::interpret::Message {
    let mut bytes = status.to_le_bytes().to_vec();
    bytes.resize(ty.bytes as usize, if status < 0 { 0xff } else { 0 });
    element::from_bytes(ty, &bytes)
}
