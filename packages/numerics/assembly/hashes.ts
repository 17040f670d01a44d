// AssemblyScript. These hashes are stored, so they must never change within a format.

/** The finaliser of MurmurHash3, on four words. */
function mix(words: v128): v128 {
  const first = i32x4.mul(v128.xor(words, i32x4.shr_u(words, 16)), i32x4.splat(0x85ebca6b));
  const second = i32x4.mul(v128.xor(first, i32x4.shr_u(first, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(second, i32x4.shr_u(second, 16));
}

function total(words: v128): u32 {
  const pairs = i32x4.add(words, v128.shuffle<i32>(words, words, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}

/** A 53-bit hash of the first `count` cells of each row, to which a gap adds nothing. A column has two words of `keys`. */
export function hashRows(source: usize, rows: i32, width: i32, count: i32, keys: usize, target: usize): void {
  for (let row = 0; row < rows; row++) {
    const cells = source + ((<usize>row * width) << 3);
    let high = i32x4.splat(0);
    let low = high;
    for (let column = 0; column < count; column += 4) {
      const at = (<usize>column) << 3;
      const left = v128.load(cells + at);
      const right = v128.load(cells + at, 16);
      const numbers = v128.shuffle<i32>(f64x2.eq(left, left), f64x2.eq(right, right), 0, 2, 4, 6);
      const counted = v128.and(numbers, i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - column)));
      const first = v128.xor(left, v128.load(keys + at));
      const second = v128.xor(right, v128.load(keys + at, 16));
      const lower = mix(v128.shuffle<i32>(first, second, 0, 2, 4, 6));
      const upper = mix(i32x4.add(v128.shuffle<i32>(first, second, 1, 3, 5, 7), lower));
      high = i32x4.add(high, v128.and(upper, counted));
      low = i32x4.add(low, v128.and(mix(v128.xor(lower, upper)), counted));
    }
    store<f64>(target + ((<usize>row) << 3), <f64>(total(high) >>> 11) * 4294967296 + <f64>total(low));
  }
}
