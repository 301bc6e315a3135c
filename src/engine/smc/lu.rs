//! LU decomposition with partial pivoting, for the Newton iteration of the integrator.

#[derive(Default)]
pub struct Lu {
    size: usize,
    /// Both factors, row by row. The diagonal of the lower one is 1 and is not stored.
    entries: Vec<f64>,
    /// The row that was exchanged with each row in turn.
    pivots: Vec<usize>,
}

impl Lu {
    /// Decomposes the square matrix with these entries. If it is singular, solutions are not finite.
    pub fn decompose(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        self.size = size;
        self.pivots.clear();
        let all = &mut self.entries;
        all.clear();
        all.extend((0..size * size).map(|at| entry(at / size, at % size)));
        for column in 0..size {
            let magnitude = |row: &usize| all[row * size + column].abs();
            let pivot = (column..size).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)));
            let pivot = pivot.unwrap_or(column);
            self.pivots.push(pivot);
            (0..size).for_each(|at| all.swap(column * size + at, pivot * size + at));
            let (above, below) = all.split_at_mut((column + 1) * size);
            let top = &above[column * size + column..];
            for row in below.chunks_mut(size).filter(|row| row[column] != 0.0) {
                let factor = row[column] / top[0];
                row[column] = factor;
                for (entry, over) in row[column + 1..].iter_mut().zip(&top[1..]) {
                    *entry -= factor * over;
                }
            }
        }
    }

    /// Replaces the right-hand side of a linear system by its solution.
    pub fn solve(&self, vector: &mut [f64]) {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (row, &pivot) in self.pivots.iter().enumerate() {
            vector.swap(row, pivot);
        }
        let rows = self.entries.chunks(self.size).enumerate();
        for (at, row) in rows.clone() {
            vector[at] -= dot(&row[..at], vector);
        }
        for (at, row) in rows.rev() {
            vector[at] = (vector[at] - dot(&row[at + 1..], &vector[at + 1..])) / row[at];
        }
    }
}
