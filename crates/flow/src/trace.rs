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
    pub end: End,
}

impl Trace {
    /// The values that `port` carried.
    pub fn values(&self, port: usize) -> impl Iterator<Item = &Message> {
        self.transfers.iter().filter(move |transfer| transfer.port == port).map(|transfer| &transfer.value)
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
    /// It wanted to write more than [`crate::Limits::outputs`] values.
    OutputLimit,
    /// It was still running after [`crate::Limits::native_time`].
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
