// AssemblyScript. Snappy's block format. Sixteen bytes past the end of both the source and the target must be spare.

/** Sixteen bytes at a time, so it may write past the end. They must lie that far apart, or not overlap. */
function copy(from: usize, to: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** A little-endian number of one to four bytes. */
function numberAt(at: usize, bytes: u32): u32 {
  return load<u32>(at) & (<u32>0xffffffff >>> (32 - 8 * bytes));
}

/** Whether the source was sound, and gave exactly `size` bytes. */
export function unsnap(source: usize, length: usize, target: usize, size: usize): bool {
  const sourceEnd = source + length;
  const targetEnd = target + size;
  let from = source;
  let to = target;
  // The block begins with its size, in a varying number of bytes.
  while (from < sourceEnd && load<u8>(from++) >= 0x80);
  while (from < sourceEnd) {
    const tag: u32 = load<u8>(from++);
    const kind = tag & 3;
    let count: usize = (tag >> 2) + 1;
    if (kind === 0) {
      if (count > 60) {
        const bytes = count - 60;
        count = numberAt(from, bytes) + 1;
        from += bytes;
      }
      if (from > sourceEnd || count > sourceEnd - from || count > targetEnd - to) return false;
      copy(from, to, count);
      from += count;
    } else {
      const bytes = (<u32>1) << (kind - 1);
      let back: usize = numberAt(from, bytes);
      from += bytes;
      if (kind === 1) {
        count = ((tag >> 2) & 7) + 4;
        back |= (tag >> 5) << 8;
      }
      if (back === 0 || back > to - target || count > targetEnd - to) return false;
      // A run may repeat the bytes that it has just written.
      if (back >= min(count, 16)) copy(to - back, to, count);
      else for (let at = to; at < to + count; at++) store<u8>(at, load<u8>(at - back));
    }
    to += count;
  }
  return from === sourceEnd && to === targetEnd;
}
