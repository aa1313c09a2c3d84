//! Typed indexes, so that one kind of id cannot be used as another.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name(u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A variable, by its place in the problem.
    VariableId
);
id!(
    /// An entry of `unknowns`. A plain unknown is a family with no arguments.
    FamilyId
);
id!(
    /// An entry of `groups`.
    GroupId
);
id!(
    /// One member of a family. Members are numbered as a solver meets them, which differs
    /// between a running solver and a restored one, so no choice may depend on their order.
    MemberId
);
id!(
    /// An entry of `searches`.
    SearchId
);
