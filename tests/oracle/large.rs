//! The ways to run a large search, with limits so small that every path is taken.

use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

use tickproof::{Checkpoint, Model, Options, Outcome, Property, Ranks, Verdict};

use crate::generate::Dice;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Large {
    pub spills: bool,
    pub has_fingerprints: bool,
    /// 0 is one process without ranks.
    pub ranks: usize,
    /// It is stopped again and again, and goes on in another mode, drawn from this seed.
    pub stops: Option<u64>,
}

type Parcels = Vec<Vec<u8>>;

/// Ranks that are threads of this process.
struct Threads {
    rank: usize,
    post: Arc<(Barrier, Mutex<Vec<Parcels>>)>,
    count: usize,
}

impl Ranks for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn exchange(&self, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let (barrier, sent) = &*self.post;
        sent.lock().unwrap()[self.rank] = parcels;
        barrier.wait();
        let mut all = sent.lock().unwrap();
        let own = all
            .iter_mut()
            .map(|from| std::mem::take(&mut from[self.rank]))
            .collect();
        drop(all);
        barrier.wait();
        own
    }
}

impl Large {
    pub fn random(dice: &mut Dice) -> Self {
        Self {
            spills: dice.percent(50),
            has_fingerprints: dice.percent(25),
            ranks: dice.pick(&[0, 0, 0, 1, 2, 3]),
            stops: dice.percent(40).then(|| dice.below(1 << 30) as u64),
        }
    }

    pub fn check(self, model: &Model, property: &Property, options: Options) -> Outcome {
        let folder = tempfile::tempdir().unwrap();
        let options = match self.has_fingerprints {
            true => options.fingerprints(),
            false => options,
        };
        let Some(seed) = self.stops else {
            return self.once(model, property, &options, folder.path(), false);
        };
        // With no time at all, a search ends at its first look at the limits.
        let (dice, hasty) = (
            &mut Dice::new(seed, 0),
            options.clone().timeout(Duration::ZERO),
        );
        for _ in 0..dice.count(1..=4) {
            let outcome = Self::random(dice).once(model, property, &hasty, folder.path(), true);
            if outcome.verdict != Verdict::Unknown {
                return outcome;
            }
        }
        self.once(model, property, &options, folder.path(), true)
    }

    fn once(
        self,
        model: &Model,
        property: &Property,
        options: &Options,
        folder: &std::path::Path,
        saves: bool,
    ) -> Outcome {
        let count = self.ranks.max(1);
        let post = Arc::new((Barrier::new(count), Mutex::new(vec![Vec::new(); count])));
        let prepare = |rank| {
            let mut options = options.clone();
            if self.ranks > 0 {
                options = options.ranks(Arc::new(Threads {
                    rank,
                    post: post.clone(),
                    count,
                }));
            }
            if self.spills {
                options = options.spill(folder.join("spill"));
            }
            if saves {
                let checkpoint = Checkpoint::resume(folder, model, &[property], &options);
                options = options.checkpoint(checkpoint.unwrap());
            }
            options
        };
        let all: Vec<_> = (0..count).map(prepare).collect();
        std::thread::scope(|scope| {
            for options in &all[1..] {
                scope.spawn(|| model.check(property, options));
            }
            model.check(property, &all[0])
        })
    }
}
