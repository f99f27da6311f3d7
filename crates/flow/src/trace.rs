//! What a native run did: the reference that a circuit is held to.

use crate::Stimulus;
use ir::interpret::Message;

/// Ports are named by their index in [`ir::Interface::ports`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub stimulus: Stimulus,
    /// Every read and write of a stream, in the order of the program.
    pub transfers: Vec<Transfer>,
    /// One for each call that returned or called `exit`.
    pub returns: Vec<Return>,
    /// For each port, its elements after the last call: empty unless it is an array and [`End::is_finished`].
    pub arrays: Vec<Vec<Message>>,
    /// The outputs whose next value does not depend on what the run was cut short of. Transfers on different streams
    /// may overtake, so a circuit is free to offer more on these than C wrote.
    pub open_ended: Vec<usize>,
    pub accesses: Accesses,
    pub end: End,
}

impl Trace {
    /// The values that `port` carried.
    pub fn values(&self, port: usize) -> impl Iterator<Item = &Message> {
        self.transfers.iter().filter(move |transfer| transfer.port == port).map(|transfer| &transfer.value)
    }

    /// Whether the run shows anything that a circuit could get wrong.
    pub fn has_output(&self, interface: &ir::Interface) -> bool {
        let is_output = |port: usize| interface.ports[port].kind.direction() == Some(ir::Direction::Out);
        let has_changed = |(after, before): (&Vec<Message>, &Vec<Message>)| !after.is_empty() && after != before;
        self.transfers.iter().any(|transfer| is_output(transfer.port))
            || self.returns.iter().any(|call| !call.result.is_empty())
            || self.arrays.iter().zip(&self.stimulus.ports).any(has_changed)
            || !self.accesses.list.is_empty()
    }

    /// How many calls began.
    pub fn calls(&self) -> usize {
        self.returns.len() + usize::from(!self.end.is_finished())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    pub port: usize,
    pub value: Message,
}

/// What the program did to its volatile arrays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Accesses {
    /// Those that the circuit must make, in this order.
    pub list: Vec<Access>,
    /// The ports that may see no access but those in the list. Others may see more in between.
    pub exact_ports: Vec<usize>,
    /// Whether the program made more than [`crate::Limits::accesses`].
    pub is_cut_short: bool,
    /// Why the list is empty, if the accesses could not be followed.
    pub obstacle: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    pub call: usize,
    pub port: usize,
    pub index: usize,
    /// For a write, the whole element as it became.
    pub written: Option<Message>,
    /// Whether it concerns a member or a part of the element. To write one, the circuit reads the element first.
    pub is_partial: bool,
    /// For a read: how many of the next accesses are reads of the same statement, and so may come before it.
    pub peers: usize,
    /// The address of its instruction in the native program.
    pub(crate) site: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Return {
    /// How many of [`Trace::transfers`] came before it.
    pub transfers: usize,
    /// Empty for `void`. After `exit`, the status, cut or sign-extended to the width of the result.
    pub result: Message,
}

/// Why a native run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Every call returned.
    Returned,
    Exited(i32),
    /// The program wanted to read past the end of this port's stimulus.
    Starved(usize),
    /// It was ended by the signal of this name, so the circuit must raise `fault`.
    Crashed(&'static str),
    /// It wanted to write more than [`crate::Limits::outputs`] values, or wrote for
    /// [`crate::Limits::native_time`] without reading.
    OutputLimit,
    /// It did nothing at its ports for [`crate::Limits::native_time`].
    Hung,
}

impl End {
    /// Whether the last call came to an end that the circuit shows as `done`.
    pub fn is_finished(self) -> bool {
        matches!(self, End::Returned | End::Exited(_))
    }

    /// One line for the user.
    pub fn describe(self, interface: &ir::Interface) -> String {
        match self {
            End::Returned => "the C program returned".to_owned(),
            End::Exited(status) => format!("the C program called exit({status})"),
            End::Starved(port) => format!("the C program read all of `{}`", interface.ports[port].name),
            End::Crashed(signal) => format!("the C program crashed with {signal}"),
            End::OutputLimit => "the C program reached the output limit; what it wrote until then is compared".into(),
            End::Hung => "the C program reached the time limit; what it did until then is compared".to_owned(),
        }
    }
}
