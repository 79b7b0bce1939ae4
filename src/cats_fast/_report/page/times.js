// Times and amounts in words, and on Plotly's axes. Dates and clock times count milliseconds.

const DAY = 86_400_000;
const SECONDS_IN = { ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600, d: 86_400 };
const FIRST_DATE = Date.parse("0001-01-02T00:00Z");
const LAST_DATE = Date.parse("9999-12-30T00:00Z");

const clamped = (value, least, most) => Math.min(Math.max(value, least), most);
const twoDigits = (number) => String(Math.trunc(number)).padStart(2, "0");
const inFigures = new Intl.NumberFormat("en", { maximumSignificantDigits: 10 }).format;
const counted = (count, noun) => `${inFigures(count)} ${noun}${count === 1 ? "" : "s"}`;

/** As in 2025-03-12 06:00:01.25, whatever the browser's own zone. */
function dateText(time) {
  const whole = Math.floor(clamped(time, FIRST_DATE, LAST_DATE));
  const micros = String(clamped(Math.round((time - whole) * 1000), 0, 999)).padStart(3, "0");
  return (new Date(whole).toISOString().slice(0, -1).replace("T", " ") + micros).replace(/\.?0*$/, "");
}

function offsetText(offset) {
  const seconds = Math.abs(offset) / 1000;
  const parts = [seconds / 3600, (seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return (offset < 0 ? "-" : "+") + parts.map(twoDigits).join(":");
}

class TimeAxis {
  constructor(description) {
    Object.assign(this, description);
    this.isPlain = this.kind === "number";
    this.perUnit = this.isPlain ? 1 : 1000;
  }

  offsetAt(time) {
    return (this.offsets.findLast(([since]) => since <= time) ?? this.offsets[0])[1];
  }

  time(time) {
    if (this.isPlain)
      return this.origin ? String(BigInt(this.origin) + BigInt(Math.round(time))) : String(time);
    if (this.kind === "clock") return twoDigits(time / 3_600_000) + dateText(time).slice(13);
    const offset = this.offsetAt(time);
    return dateText(time + offset) + (this.zone ? offsetText(offset) : "");
  }

  stretch(begin, end) {
    return end === Infinity ? `from ${this.time(begin)} on` : `${this.time(begin)} to ${this.time(end)}`;
  }

  /** The unit that suits amounts up to this one, and how many of the axis's own it has. */
  unitFor(number) {
    const seconds = SECONDS_IN[this.unit];
    const larger = ["h", "min"].find((name) => SECONDS_IN[name] > seconds && number * seconds >= 2 * SECONDS_IN[name]);
    return larger ? { name: larger, size: SECONDS_IN[larger] / seconds } : { name: this.unit, size: 1 };
  }

  amount(number) {
    const { name, size } = this.unitFor(number);
    return inFigures(size > 1 ? Number((number / size).toFixed(2)) : number) + (name ? ` ${name}` : "");
  }

  /** Plotly knows no zones. A view keeps the offset of its left edge, so that no hour is lost or doubled. */
  viewOf(first, last) {
    if (this.isPlain) {
      const title = `time${this.unit ? ` (${this.unit})` : ""}${this.origin ? ` after ${this.origin}` : ""}`;
      return { place: Number, timeAt: Number, layout: this.#layout([first, last], title, "linear") };
    }
    const offset = this.offsetAt(first);
    const place = (time) => dateText(time + offset);
    const timeAt = (text) => {
      const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = text.split(/[- :]/).map(Number);
      return (
        new Date(0).setUTCFullYear(year, month - 1, day) +
        ((hour * 60 + minute) * 60 + second) * 1000 -
        offset
      );
    };
    const layout = this.#layout([place(first), place(last)], this.#title(first, last), "date");
    if (this.kind === "clock") {
      const clock = last - first < 10_000 ? "%H:%M:%S.%L" : "%H:%M:%S";
      layout.tickformat = clock + (last > DAY ? "\nday %-j" : "");
    }
    return { place, timeAt, layout };
  }

  #layout(range, text, type) {
    return { range, type, title: { text, standoff: 6 }, exponentformat: "none", autorange: false };
  }

  #title(first, last) {
    if (!this.zone) return "time";
    const shown = `UTC${offsetText(this.offsetAt(first))}`;
    const change = this.offsets.slice(1).find(([since]) => first < since && since < last);
    if (change)
      return `time at ${shown}; clocks in ${this.zone} change on ${this.time(change[0]).slice(0, 10)}`;
    return this.zone === "UTC"
      ? "time in UTC"
      : `time in ${/^[+-]/.test(this.zone) ? shown : `${this.zone} (${shown})`}`;
  }
}
