//! Typed indices into a network's tables.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The readers' limits keep every table far below 2^32 entries.
            #[inline(always)]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use ids;

ids! {
    /// One integer of the discrete state: a variable, an array element or a process's location.
    SlotId;
    /// A process of the network.
    ProcessId;
    /// A location, counted within its process.
    LocationId;
    /// An edge, counted over the whole network.
    EdgeId;
    /// A channel or an event.
    ActionId;
    /// A function of the model.
    FunctionId;
}
