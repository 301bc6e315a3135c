// A list of any length. Only the rows in sight exist as elements.

/** The height of `.row` in the style. */
const ROW = 42;
/** Browsers limit an element's height. A longer list scrolls faster instead. */
const MAX_HEIGHT = 15e6;

/** A subclass gives `count()`, and `rows(first, count)` for the elements. */
class Scroller {
  constructor(view) {
    this.view = view;
    /** How far down the whole list the view is, in pixels. */
    this.top = 0;
    this.scrolled = 0;
    view.addEventListener("scroll", () => {
      if (view.scrollTop === this.scrolled) return;
      this.scrolled = view.scrollTop;
      this.top = this.scrolled * this.speed();
      this.draw();
    });
    new ResizeObserver(() => this.scrollTo(this.top)).observe(view);
  }

  height() {
    return this.count() * ROW;
  }

  speed() {
    return Math.max(1, (this.height() - this.view.clientHeight) / (MAX_HEIGHT - this.view.clientHeight));
  }

  page() {
    return Math.max(1, Math.floor(this.view.clientHeight / ROW) - 1);
  }

  scrollTo(top) {
    byId("extent").style.height = `${Math.min(this.height(), MAX_HEIGHT)}px`;
    this.top = Math.max(0, Math.min(top, this.height() - this.view.clientHeight));
    this.view.scrollTop = this.top / this.speed();
    this.scrolled = this.view.scrollTop;
    this.draw();
  }

  /** Brings a row into sight: by the least move if it is near, or else to the upper third. */
  bring(row) {
    const [at, room] = [row * ROW, this.view.clientHeight];
    const nearest = Math.min(at, Math.max(this.top, at + ROW - room));
    this.scrollTo(Math.abs(nearest - this.top) > 2 * ROW ? at - room / 3 : nearest);
  }

  draw() {
    const first = Math.floor(this.top / ROW);
    byId("rows").style.top = `${this.scrolled - (this.top % ROW)}px`;
    byId("rows").replaceChildren(...this.rows(first, Math.min(this.page() + 3, this.count() - first)));
  }
}
