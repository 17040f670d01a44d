// AssemblyScript. Pointers are byte offsets of row-major f64 matrices; the caller owns all memory.

/**
 * Copies a depth x width matrix, less a centre for each column, into panels of four columns. The last panel's spare
 * columns take whatever follows in memory, and so do the spare rows and columns of the product.
 */
export function pack(source: usize, depth: i32, width: i32, center: usize, target: usize): void {
  for (let column = 0; column < width; column += 4) {
    const offset = (<usize>column) << 3;
    const low = v128.load(center + offset);
    const high = v128.load(center + offset, 16);
    let from = source + offset;
    for (let row = 0; row < depth; row++) {
      v128.store(target, f64x2.sub(v128.load(from), low));
      v128.store(target, f64x2.sub(v128.load(from, 16), high), 16);
      from += (<usize>width) << 3;
      target += 32;
    }
  }
}

function addPair(target: usize, low: v128, high: v128): void {
  v128.store(target, f64x2.add(v128.load(target), low));
  v128.store(target, f64x2.add(v128.load(target, 16), high), 16);
}

/** Rounds once in the build with relaxed SIMD, on a processor that can, and otherwise twice. */
function multiplyAdd(left: v128, right: v128, sum: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(left, right, sum);
  return f64x2.add(sum, f64x2.mul(left, right));
}

/** One 4 x 4 tile of left' right, held in eight registers. */
export function addTile(left: usize, right: usize, depth: i32, target: usize, rowBytes: usize): void {
  let low0 = f64x2.splat(0);
  let high0 = low0;
  let low1 = low0;
  let high1 = low0;
  let low2 = low0;
  let high2 = low0;
  let low3 = low0;
  let high3 = low0;
  const end = left + ((<usize>depth) << 5);
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load64_splat(left);
    low0 = multiplyAdd(factor, low, low0);
    high0 = multiplyAdd(factor, high, high0);
    factor = v128.load64_splat(left, 8);
    low1 = multiplyAdd(factor, low, low1);
    high1 = multiplyAdd(factor, high, high1);
    factor = v128.load64_splat(left, 16);
    low2 = multiplyAdd(factor, low, low2);
    high2 = multiplyAdd(factor, high, high2);
    factor = v128.load64_splat(left, 24);
    low3 = multiplyAdd(factor, low, low3);
    high3 = multiplyAdd(factor, high, high3);
    left += 32;
    right += 32;
  } while (left < end);
  addPair(target, low0, high0);
  addPair(target + rowBytes, low1, high1);
  addPair(target + 2 * rowBytes, low2, high2);
  addPair(target + 3 * rowBytes, low3, high3);
}

/** target += left' right over packed panels. When both are the same panels, only the upper tiles are computed. */
export function addPanels(
  left: usize,
  leftPanels: i32,
  right: usize,
  rightPanels: i32,
  depth: i32,
  target: usize,
): void {
  const panelBytes = (<usize>depth) << 5;
  const rowBytes = (<usize>rightPanels) << 5;
  for (let i = 0; i < leftPanels; i++) {
    for (let j = left === right ? i : 0; j < rightPanels; j++) {
      const tile = target + 4 * <usize>i * rowBytes + ((<usize>j) << 5);
      addTile(left + <usize>i * panelBytes, right + <usize>j * panelBytes, depth, tile, rowBytes);
    }
  }
}

function total(pair: v128, row: usize, vector: usize, tail: usize, rowBytes: usize): f64 {
  const even = f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
  return tail < rowBytes ? even + load<f64>(row + tail) * load<f64>(vector + tail) : even;
}

/** scores (rows x count) = block vectors'. The block has a multiple of four rows; vectors is count x width. */
export function rowDots(block: usize, rows: i32, width: i32, vectors: usize, count: i32, scores: usize): void {
  const rowBytes = (<usize>width) << 3;
  const pairBytes = rowBytes & ~15;
  const scoreBytes = (<usize>count) << 3;
  for (let row = 0; row < rows; row += 4) {
    const first = block + <usize>row * rowBytes;
    const second = first + rowBytes;
    const third = second + rowBytes;
    const fourth = third + rowBytes;
    for (let k = 0; k < count; k++) {
      const vector = vectors + <usize>k * rowBytes;
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let at: usize = 0; at < pairBytes; at += 16) {
        const pair = v128.load(vector + at);
        sum0 = f64x2.add(sum0, f64x2.mul(pair, v128.load(first + at)));
        sum1 = f64x2.add(sum1, f64x2.mul(pair, v128.load(second + at)));
        sum2 = f64x2.add(sum2, f64x2.mul(pair, v128.load(third + at)));
        sum3 = f64x2.add(sum3, f64x2.mul(pair, v128.load(fourth + at)));
      }
      const score = scores + <usize>row * scoreBytes + ((<usize>k) << 3);
      store<f64>(score, total(sum0, first, vector, pairBytes, rowBytes));
      store<f64>(score + scoreBytes, total(sum1, second, vector, pairBytes, rowBytes));
      store<f64>(score + 2 * scoreBytes, total(sum2, third, vector, pairBytes, rowBytes));
      store<f64>(score + 3 * scoreBytes, total(sum3, fourth, vector, pairBytes, rowBytes));
    }
  }
}

/** sums (count x width) += scores' block, with the shapes of rowDots. */
export function addRows(block: usize, rows: i32, width: i32, scores: usize, count: i32, sums: usize): void {
  const rowBytes = (<usize>width) << 3;
  const scoreBytes = (<usize>count) << 3;
  for (let row = 0; row < rows; row += 4) {
    const first = block + <usize>row * rowBytes;
    const second = first + rowBytes;
    const third = second + rowBytes;
    const fourth = third + rowBytes;
    for (let k = 0; k < count; k++) {
      const score = scores + <usize>row * scoreBytes + ((<usize>k) << 3);
      const weight0 = v128.load64_splat(score);
      const weight1 = v128.load64_splat(score + scoreBytes);
      const weight2 = v128.load64_splat(score + 2 * scoreBytes);
      const weight3 = v128.load64_splat(score + 3 * scoreBytes);
      const sum = sums + <usize>k * rowBytes;
      for (let at: usize = 0; at < rowBytes; at += 16) {
        const upper = f64x2.add(f64x2.mul(weight0, v128.load(first + at)), f64x2.mul(weight1, v128.load(second + at)));
        const lower = f64x2.add(f64x2.mul(weight2, v128.load(third + at)), f64x2.mul(weight3, v128.load(fourth + at)));
        const next = f64x2.add(v128.load(sum + at), f64x2.add(upper, lower));
        // With an odd width the last lane belongs to the next row, and is not stored.
        if (at + 8 < rowBytes) v128.store(sum + at, next);
        else store<f64>(sum + at, f64x2.extract_lane(next, 0));
      }
    }
  }
}
