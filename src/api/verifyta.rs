//! Writes and reads the files of Uppaal's command line: its traces, and the compiled model that goes with them.

use super::traces::VerifytaFormat;
use super::{Explained, Model, Unexplained};
use crate::engine::best_first::Goal;
use crate::engine::evidence::{self, Invariant, NoRun, verifyta};
use crate::formats::read::{self, InputError, Source, xtr};
use crate::formats::write::Export;
use crate::formats::write::verifyta::{Listing, xtr};
use crate::model::Dialect;
use crate::model::diagram::Diagram;
use crate::proof::{Numbering, Trace};
use crate::semantics::Machine;
use crate::semantics::run::{Ending, Mismatch};

impl Explained {
    /// Writes the trace as `verifyta` does. Gives `None` where no single run shows the verdict.
    ///
    /// ```
    /// use tickproof::traces::VerifytaFormat;
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let explained = model.explain(&model.property("E<> P(1).cs")?, &Options::default());
    /// let xtr = explained.verifyta_trace(None, VerifytaFormat::Xtr)?.unwrap();
    ///
    /// let trace = model.replay_xtr("enter.xtr", xtr)??;
    /// assert!(trace.end.locations().any(|place| place == ("P(1)", "cs")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn verifyta_trace(
        &self,
        goal: Option<Goal>,
        format: VerifytaFormat,
    ) -> Result<Option<String>, Unexplained> {
        let (model, network) = (&self.model, &self.model.document.network);
        let machine = Machine::new(network);
        let (run, _) = self.charged(|| {
            Ok(crate::engine::query::run_of(
                &machine,
                self.evidence()?,
                &self.options,
                goal,
            )?)
        })?;
        if run.moves.is_empty() && run.ending == Ending::Branches {
            return Ok(None);
        } else if format == VerifytaFormat::Text {
            return Ok(Some(verifyta::text(&machine, &run).map_err(NoRun::from)?));
        }
        let failed = |error: InputError| Unexplained::Failed(error.diagnostics[0].to_string());
        let numbering = model.numbering().map_err(failed)?;
        let goal = Invariant::of_reachability(network, &self.property.stated.query);
        let run =
            evidence::symbolic(&machine, &numbering, &run, goal.as_ref()).map_err(NoRun::from)?;
        if format == VerifytaFormat::Xtr {
            return Ok(Some(xtr(&run)));
        }
        let templates = model.templates().map_err(failed)?;
        let listing = Listing::new(network, &numbering, &templates);
        Ok(Some(listing.trace_xml(&run)))
    }
}

impl Model {
    /// Writes the `.if` file, as `verifyta` prints it under `UPPAAL_COMPILE_ONLY`. It has all that
    /// Uppaal's `tracer` needs to read an `.xtr`, and no instructions.
    ///
    /// ```
    /// let listing = tickproof::Model::load("models/fischer.xml")?.export_intermediate()?;
    /// assert!(listing.text.starts_with("layout\n") && listing.text.contains(":P(1).x\n"));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn export_intermediate(&self) -> Result<Export, InputError> {
        let (numbering, templates) = (self.numbering()?, self.templates()?);
        let listing = Listing::new(&self.document.network, &numbering, &templates);
        Ok(Export {
            text: listing.intermediate(&self.warnings()),
            warnings: Vec::new(),
        })
    }

    /// Finds the earliest delays that make an `.xtr` a run of this model, or says where there are
    /// none. With stopwatches it may be [unable to tell](Mismatch::is_undecided).
    /// It is an error if the bytes are no `.xtr`; `name` stands for their file there.
    pub fn replay_xtr(
        &self,
        name: &str,
        xtr: impl AsRef<[u8]>,
    ) -> Result<Result<Trace, Mismatch>, InputError> {
        let told = xtr::read(&Source::new(name, String::from_utf8_lossy(xtr.as_ref())))?;
        let machine = Machine::new(&self.document.network);
        let run = evidence::follow(&machine, &self.numbering()?, &told);
        let trace = run.and_then(|run| evidence::narrate(&machine, &run, false));
        Ok(trace.map(|trace| Trace {
            model: self.identity(),
            title: "earliest run".into(),
            ..trace
        }))
    }

    /// Numbers the variables and edges as Uppaal does. Uppaal also counts the variables that our
    /// states leave out.
    fn numbering(&self) -> Result<Numbering, InputError> {
        let (document, overrides) = (&self.document, &self.overrides);
        if document.network.dialect != Dialect::Uppaal {
            return Ok(Numbering::new(&document.network, &document.network.slots));
        }
        let whole = document.with(overrides, &document.all_left_out(), true);
        let whole = whole.or_else(|_| document.with(overrides, &Default::default(), true))?;
        Ok(Numbering::new(&document.network, &whole.network.slots))
    }

    fn templates(&self) -> Result<Vec<Diagram>, InputError> {
        match self.document.network.dialect {
            Dialect::Uppaal => read::diagrams(&self.document),
            _ => Ok(Vec::new()),
        }
    }
}
