/** Parquet's hybrid of repeated and bit-packed runs. It is read a little at a time, since a page may hold millions. */
export class Runs {
  private readonly view: DataView;
  private readonly bits: number;
  private bit = 0;
  private left = 0;
  /** Undefined in a bit-packed run. */
  private repeated?: number;

  constructor(
    bytes: Uint8Array,
    private readonly width: number,
    /** Keeps the copy of the bytes. */
    store = { runs: new Uint8Array() },
  ) {
    if (!(width <= 32)) throw new Error("a page gives its indices more than 32 bits");
    // A value is cut from the five bytes that it starts in.
    if (store.runs.length < bytes.length + 5) store.runs = new Uint8Array(bytes.length + 5);
    store.runs.set(bytes);
    [this.view, this.bits] = [new DataView(store.runs.buffer), 8 * bytes.length];
  }

  read(target: Int32Array, count: number): void {
    if (this.width === 0) return void target.fill(0, 0, count);
    for (let filled = 0; filled < count; ) {
      while (this.left === 0) this.startRun();
      const end = filled + Math.min(this.left, count - filled);
      if (this.repeated === undefined) this.unpack(target, filled, end);
      else target.fill(this.repeated, filled, end);
      this.left -= end - filled;
      filled = end;
    }
  }

  private unpack(target: Int32Array, from: number, to: number): void {
    const { view, width } = this;
    const mask = -1 >>> (32 - width);
    let bit = this.advance((to - from) * width);
    for (let index = from; index < to; index++, bit += width) {
      const at = bit >>> 3;
      const shift = bit & 7;
      target[index] = ((view.getInt32(at, true) >>> shift) | ((view.getUint8(at + 4) << 24) << (8 - shift))) & mask;
    }
  }

  private startRun(): void {
    let header = 0;
    for (let [byte, shift] = [0x80, 0]; byte >= 0x80; shift += 7) {
      byte = this.nextByte();
      header |= (byte & 0x7f) << shift;
    }
    if (header & 1) {
      [this.left, this.repeated] = [8 * (header >>> 1), undefined];
      return;
    }
    [this.left, this.repeated] = [header >>> 1, 0];
    for (let shift = 0; shift < this.width; shift += 8) this.repeated |= this.nextByte() << shift;
  }

  private nextByte(): number {
    return this.view.getUint8(this.advance(8) >>> 3);
  }

  /** Returns where it stood. */
  private advance(bits: number): number {
    this.bit += bits;
    if (this.bit > this.bits) throw new Error("a page ends before its values do");
    return this.bit - bits;
  }
}
