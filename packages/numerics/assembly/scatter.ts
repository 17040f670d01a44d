// AssemblyScript. The scatter of a batch of rows, in a memory that threads share. Built twice: plain, and fused.
import { addTile, pack } from "./products";

/** As in `gram`, whose bits the plain build gives. */
const DEPTH = 128;
/** The panels of a strip stay in the first-level cache while all others pass by. */
const STRIP = 4;

// The first words of the memory hold the work that is on offer.
const UNTAKEN: usize = 0;
const UNFINISHED: usize = 4;
const PACKED: usize = 8;
const ROWS: usize = 12;
const PANELS: usize = 16;
const TARGET: usize = 20;

/**
 * One pass over the rows. It adds each row less the first to `sums`, and keeps each column's two lowest and two highest
 * cells in the four rows of `extremes`, which lie `stride` apart. With an odd width, one spare column is written.
 */
export function scanRows(source: usize, rows: i32, width: i32, sums: usize, extremes: usize, stride: i32): void {
  const rowBytes = (<usize>width) << 3;
  const lowest = extremes;
  const low = lowest + ((<usize>stride) << 3);
  const high = low + ((<usize>stride) << 3);
  const highest = high + ((<usize>stride) << 3);
  for (let row = 0; row < rows; row++) {
    const from = source + <usize>row * rowBytes;
    for (let at: usize = 0; at < rowBytes; at += 16) {
      const cells = v128.load(from + at);
      v128.store(sums + at, f64x2.add(v128.load(sums + at), f64x2.sub(cells, v128.load(source + at))));
      const below = f64x2.lt(cells, v128.load(low + at));
      const above = f64x2.gt(cells, v128.load(high + at));
      if (!v128.any_true(v128.or(below, above))) continue;
      const least = v128.load(lowest + at);
      const most = v128.load(highest + at);
      storeWhere(below, low + at, f64x2.max(cells, least));
      storeWhere(below, lowest + at, f64x2.min(cells, least));
      storeWhere(above, high + at, f64x2.min(cells, most));
      storeWhere(above, highest + at, f64x2.max(cells, most));
    }
  }
}

function storeWhere(lanes: v128, target: usize, values: v128): void {
  v128.store(target, v128.bitselect(values, v128.load(target), lanes));
}

/** Centres and packs the rows, and offers the strips of their product to every thread. */
export function offerStrips(source: usize, rows: i32, width: i32, center: usize, packed: usize, target: usize): void {
  const panels = (width + 3) >> 2;
  for (let first = 0; first < rows; first += DEPTH) {
    const from = source + ((<usize>first * width) << 3);
    pack(from, min(DEPTH, rows - first), width, center, packed + ((<usize>first * panels) << 5));
  }
  store<usize>(PACKED, packed);
  store<i32>(ROWS, rows);
  store<i32>(PANELS, panels);
  store<usize>(TARGET, target);
  atomic.store<i32>(UNFINISHED, (panels + STRIP - 1) / STRIP);
  atomic.store<i32>(UNTAKEN, (panels + STRIP - 1) / STRIP);
  atomic.notify(UNTAKEN, -1);
}

/** Works until every strip is taken, the longest first. A tile is one thread's alone, so its bits depend on no other. */
export function takeStrips(): void {
  for (let untaken = atomic.load<i32>(UNTAKEN); untaken > 0; untaken = atomic.load<i32>(UNTAKEN)) {
    if (atomic.cmpxchg<i32>(UNTAKEN, untaken, untaken - 1) !== untaken) continue;
    const panels = load<i32>(PANELS);
    const strips = (panels + STRIP - 1) / STRIP;
    fillStrip(load<usize>(PACKED), load<i32>(ROWS), panels, (strips - untaken) * STRIP, load<usize>(TARGET));
    if (atomic.sub<i32>(UNFINISHED, 1) === 1) atomic.notify(UNFINISHED, -1);
  }
}

/** The tiles on and above the diagonal, in the rows of the panels from `top` on. */
function fillStrip(packed: usize, rows: i32, panels: i32, top: i32, target: usize): void {
  const bottom = min(top + STRIP, panels);
  const rowBytes = (<usize>panels) << 5;
  for (let row = 4 * top; row < 4 * bottom; row++) {
    memory.fill(target + <usize>row * rowBytes + ((<usize>top) << 5), 0, (<usize>(panels - top)) << 5);
  }
  for (let first = 0; first < rows; first += DEPTH) {
    const depth = min(DEPTH, rows - first);
    const block = packed + <usize>first * rowBytes;
    const panelBytes = (<usize>depth) << 5;
    for (let j = top; j < panels; j++) {
      for (let i = top; i < min(bottom, j + 1); i++) {
        const tile = target + 4 * <usize>i * rowBytes + ((<usize>j) << 5);
        addTile(block + <usize>i * panelBytes, block + <usize>j * panelBytes, depth, tile, rowBytes);
      }
    }
  }
}
