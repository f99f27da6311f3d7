//! Reads the file in which the harness records a run.
//!
//! A record is a 32-bit tag and its payload. A tag below [`Tag::RETURN`] is the index of a port, and is followed by
//! the element that the port carried.

use super::accesses::Observed;
use crate::{Accesses, End, Return, Stimulus, Trace, Transfer, element};
use ir::{Diagnostic, Interface, PortKind};

pub const EVENTS_FILE: &str = "events";

/// The tags that are not ports.
pub struct Tag;

impl Tag {
    /// A call has returned: its result.
    pub const RETURN: u32 = 0x4000_0000;
    /// `exit` was called: the status.
    pub const EXIT: u32 = Tag::RETURN + 1;
    /// The calls are over: the content of every array.
    pub const ARRAYS: u32 = Tag::RETURN + 2;
    /// A thread has stopped, since an input is exhausted: the index of its port.
    pub const STARVED: u32 = Tag::RETURN + 3;
    pub const OUTPUT_LIMIT: u32 = Tag::RETURN + 4;
    /// The C compiler gives a type another size than hlsc does.
    pub const MISFIT: u32 = Tag::RETURN + 5;
    /// A load or store in a volatile array: six numbers, and after a store the element.
    pub const ACCESS: u32 = Tag::RETURN + 6;
    /// An access was left out: the index of its port.
    pub const UNSEEN_ACCESS: u32 = Tag::RETURN + 7;
    /// The next access comes from a second thread.
    pub const OTHER_THREAD: u32 = Tag::RETURN + 8;
    /// No more accesses are recorded.
    pub const ACCESS_LIMIT: u32 = Tag::RETURN + 9;
}

/// `accesses` has an empty list. `cut_short` is how the process ended, if not by itself.
pub fn read(
    bytes: &[u8],
    interface: &Interface,
    stimulus: &Stimulus,
    accesses: Accesses,
    cut_short: Option<End>,
) -> Result<Trace, Diagnostic> {
    let trace = Trace {
        stimulus: stimulus.clone(),
        transfers: Vec::new(),
        returns: Vec::new(),
        arrays: vec![Vec::new(); interface.ports.len()],
        open_ended: Vec::new(),
        accesses,
        end: End::Returned,
    };
    let mut reader = Reader { bytes, interface, trace, starved: None };
    let end = match (reader.records(), cut_short, reader.starved) {
        (Some(end), ..) => end?,
        (None, Some(End::Hung), Some(port)) => End::Starved(port),
        (None, Some(end), _) => end,
        (None, None, _) => {
            return Err(Diagnostic::error("the C program ended natively without returning or calling `exit`")
                .help("look for a system call, or for a write outside an object"));
        }
    };
    let mut trace = Trace { end, ..reader.trace };
    if trace.accesses.obstacle.is_some() {
        trace.accesses = Accesses { obstacle: trace.accesses.obstacle, ..Accesses::default() };
    }
    Ok(trace)
}

struct Reader<'a> {
    bytes: &'a [u8],
    interface: &'a Interface,
    trace: Trace,
    /// The first of the ports on which a thread waits for ever.
    starved: Option<usize>,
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
                Tag::STARVED => {
                    let port = self.number()? as usize;
                    self.starved = Some(self.starved.map_or(port, |earlier| earlier.min(port)));
                }
                Tag::ACCESS => self.access()?,
                Tag::UNSEEN_ACCESS => {
                    let port = self.number()? as usize;
                    self.trace.accesses.loosen(port);
                }
                Tag::OTHER_THREAD => self.trace.accesses.obstacle = Some("several threads make them"),
                Tag::ACCESS_LIMIT => self.trace.accesses.is_cut_short = true,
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

    fn access(&mut self) -> Option<()> {
        let port = self.number()? as usize;
        let ty = &self.interface.ports.get(port)?.ty;
        let is_write = self.number()? != 0;
        let is_volatile = self.number()? != 0;
        let offset = self.number()?;
        let size = self.number()?;
        let site = self.number()?;
        let written = if is_write { Some(self.element(ty)?) } else { None };
        let call = self.trace.returns.len();
        self.trace.accesses.add(self.interface, Observed { call, port, is_volatile, offset, size, site, written });
        Some(())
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
