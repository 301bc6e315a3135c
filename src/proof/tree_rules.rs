//! The proof rules, each with its name and its drawing.
//!
//! `l, S ⊢ f` is a sequent with the discrete state `l`, where `S` is its zone within its
//! placeholder. Rules keep the names that Fontana and Cleaveland give them, where they give one.

/// How a step follows from its premises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Atom,
    Predicate,
    Constraint,
    Invariant,
    And,
    OrLeft,
    OrRight,
    OrComplement,
    OrSplit,
    Box,
    Diamond,
    Assign,
    Forall,
    ForallFolded,
    Exists,
    ExistsFolded,
    Until,
    UntilFolded,
    Lemma,
    Release,
    ReleaseNever,
    ReleaseNow,
    ReleaseOnce,
    Nu,
    Mu,
    Thin,
    Cut,
    Same,
    Subsumed,
}

/// A rule as it is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Schema {
    /// The rule's name when the conclusion has no placeholder, and its name when it has one.
    pub names: [&'static str; 2],
    pub premises: &'static str,
    pub conclusion: &'static str,
    pub condition: &'static str,
    pub meaning: &'static str,
}

const UNTIL: &str = "l, S ⊢ exists time [p] (f)";
const RELEASE: &str = "l, S ⊢ release [r] (f)";
const TWO_SIDED: &str = "l, π1 ⊢ f    l, π2 ⊢ r";
const RELEASED: &str = "S ⊆ release(π2, π1)";
const SPLIT: &str = "l, S1 ⊢ X  …  l, Sn ⊢ X";

impl Rule {
    /// Whether the rule abbreviates several primitive steps.
    pub fn is_derived(self) -> bool {
        use Rule::*;
        let is_folded = matches!(self, ForallFolded | ExistsFolded | UntilFolded);
        let is_release = matches!(self, ReleaseNever | ReleaseNow | ReleaseOnce);
        is_folded || is_release || matches!(self, Predicate | OrSplit | Subsumed)
    }

    /// The kind of operator that the rule is for.
    pub fn group(self) -> &'static str {
        use Rule::*;
        match self {
            Atom | Predicate | Constraint | Invariant => "axiom",
            And | OrLeft | OrRight | OrComplement | OrSplit | Lemma => "logic",
            Box | Diamond | Assign => "action",
            Nu | Mu | Thin | Cut | Same | Subsumed => "fixpoint",
            Forall | ForallFolded | Exists | ExistsFolded | Until | UntilFolded => "time",
            Release | ReleaseNever | ReleaseNow | ReleaseOnce => "time",
        }
    }

    #[rustfmt::skip]
    pub fn schema(self) -> Schema {
        let (names, premises, conclusion, condition, meaning) = match self {
            Self::Atom => (["Atom"; 2], "", "l, S ⊢ p", "p is true in l",
                "The discrete state makes this atom true."),
            Self::Predicate => (["Pred"; 2], "", "l, S ⊢ p", "p is true in l",
                "The discrete state makes this combination of atoms true."),
            Self::Constraint => (["Clock"; 2], "", "l, S ⊢ c", "S ⊆ c",
                "Every valuation of the sequent satisfies this atom."),
            Self::Invariant => (["Inv"; 2], "", "l, S ⊢ inv", "S ⊆ inv(l)",
                "The valuations all lie within the invariant or, for `not inv`, all outside it."),
            Self::And => (["∧", "∧p"], "l, S ⊢ f1  …  l, S ⊢ fn", "l, S ⊢ f1 && … && fn", "",
                "Each conjunct holds throughout."),
            Self::OrLeft => (["∨l"; 2], "l, S ⊢ f1", "l, S ⊢ f1 || … || fn", "",
                "The first disjunct holds throughout, so the others are not needed."),
            Self::OrRight => (["∨r"; 2], "l, S ⊢ fi", "l, S ⊢ f1 || … || fn", "i > 1",
                "One later disjunct holds throughout, so the others are not needed."),
            Self::OrComplement => (["∨c"; 2], "l, π ⊢ fi    l, S ∖ π ⊢ fi+1 || … || fn", "l, S ⊢ f1 || … || fn", "",
                "One disjunct holds on the placeholder, and the later ones on its complement."),
            Self::OrSplit => (["∨s", "∨s2"], "l, πi ⊢ fi  …  l, πj ⊢ fj", "l, S ⊢ f1 || … || fn", "S ⊆ πi ∪ … ∪ πj",
                "Each disjunct that is needed holds on a placeholder, and together these leave nothing out."),
            Self::Box => (["[a]Act"; 2], "l1, post(S) ⊢ f   …   ln, post(S) ⊢ f", "l, S ⊢ [a] f", "these are all the a-steps enabled in S",
                "There is a premise for each such transition that some valuation enables."),
            Self::Diamond => (["⟨a⟩Act"; 2], "l1, S1 ⊢ f  …  ln, Sn ⊢ f", "l, S ⊢ <a> f", "S ⊆ pre(S1) ∪ … ∪ pre(Sn)",
                "From each valuation, one of these transitions is enabled and leads into its premise."),
            Self::Assign => (["[]", "[]p"], "u(l), u(S) ⊢ f", "l, S ⊢ assign {u} (f)", "",
                "The formula holds after the updates. A freeze is a reset of the formula's own clock."),
            Self::Forall => (["∀t1", "∀t2"], "l, succ(S) ⊢ not inv || f", "l, S ⊢ forall time (f)", "",
                "After any delay, the invariant is broken or the formula holds."),
            Self::ForallFolded => (["∀t1-Inv", "∀t2-Inv"], "l, succ(S) ∩ inv(l) ⊢ f", "l, S ⊢ forall time (f)", "",
                "The formula holds after every delay that the invariant allows."),
            Self::Exists => (["∃t1", "∃t2"], "l, π ⊢ inv && f", "l, S ⊢ exists time (f)", "S ⊆ pred(π)",
                "From each valuation a delay leads into the placeholder, where the invariant and the formula hold."),
            Self::ExistsFolded => (["∃t1-Inv", "∃t2-Inv"], "l, π ⊢ f", "l, S ⊢ exists time (f)", "S ⊆ pred(π ∩ inv(l))",
                "From each valuation an allowed delay leads into the placeholder, where the formula holds."),
            Self::Until => (["∃r1", "∃r2"], "l, π1 ⊢ inv && f    l, π2 ⊢ p", UNTIL, "S ⊆ until(π2, π1)",
                "A delay leads into the first placeholder, and stays in the second until then."),
            Self::UntilFolded => (["∃r1-Inv", "∃r2-Inv"], "l, π1 ⊢ f    l, π2 ⊢ p", UNTIL, "S ⊆ until(π2, π1 ∩ inv(l))",
                "An allowed delay leads into the first placeholder, and stays in the second until then."),
            Self::Lemma => (["Lemma"; 2], "l, S ⊢ forall time (f) || exists time [f] (r && f)", RELEASE, "",
                "The formula holds for as long as time can pass, or up to a moment that releases it."),
            Self::Release => (["∀r"; 2], TWO_SIDED, RELEASE, RELEASED,
                "Every allowed delay ends in the first placeholder or has passed through the second."),
            Self::ReleaseNever => (["∀ro1", "∀rop1"], "l, succ(S) ∩ inv(l) ⊢ f", RELEASE, "",
                "The formula holds after every allowed delay, so it needs no release."),
            Self::ReleaseNow => (["∀ro2", "∀rop2"], "l, S ⊢ f    l, S ⊢ r", RELEASE, "",
                "The formula holds now and is released now."),
            Self::ReleaseOnce => (["∀ro3", "∀rop3"], TWO_SIDED, RELEASE, RELEASED,
                "Every allowed delay ends in the first placeholder or has passed through the second. The formula is proved only once."),
            Self::Nu => (["ν"; 2], "l, S ⊢ f", "l, S ⊢ X", "nu X = f",
                "The variable gives way to its body. It may be the outermost variable of a cycle."),
            Self::Mu => (["μ"; 2], "l, S ⊢ f", "l, S ⊢ X", "mu X = f",
                "The variable gives way to its body. It may not be the outermost variable of a cycle."),
            Self::Thin => (["Thin"; 2], "l, S1 ⊢ X", "l, S ⊢ X", "S ⊆ S1",
                "What holds on more valuations holds on these."),
            Self::Cut => (["Cut"; 2], SPLIT, "l, S ⊢ X", "S = S1 ∪ … ∪ Sn",
                "The valuations are split into cases."),
            Self::Same => (["Same"; 2], "l, S ⊢ f", "l, S ⊢ f", "",
                "This sequent is proved at the step referred to."),
            Self::Subsumed => (["Sub"; 2], SPLIT, "l, S ⊢ X", "S ⊆ S1 ∪ … ∪ Sn",
                "Stored sequents, each proved once, cover this one."),
        };
        Schema { names, premises, conclusion, condition, meaning }
    }
}
