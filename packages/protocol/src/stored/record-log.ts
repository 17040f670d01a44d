import { closeSync, constants, fdatasyncSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { FedspcaError } from "@fedspca/core";
import { patiently, syncFolder } from "./disk.ts";

const HEADER = Buffer.from("fedspca records 1\n");
const FRAME_BYTES = 8;

/**
 * An append-only file of records, each after its length and checksum. Opening it cuts off a record that a crash left
 * half-written, and whatever follows.
 */
export class RecordLog {
  private readonly file: number;
  /** Where each record's frame starts, and then where the next one will. */
  private readonly offsets: number[] = [HEADER.length];
  /** Whether the file's entry in its folder is known to be on the disk. */
  private isNamed = false;

  constructor(private readonly path: string) {
    // Not in append mode, in which Windows refuses to truncate, and a write that failed halfway could not be repeated.
    this.file = patiently(() => openSync(path, constants.O_RDWR | constants.O_CREAT, 0o600));
    const { size } = fstatSync(this.file);
    if (size < HEADER.length || this.bytesAt(0, HEADER.length).every((byte) => byte === 0)) {
      ftruncateSync(this.file, 0);
      this.writeAt(0, HEADER, false);
      return;
    }
    if (!this.bytesAt(0, HEADER.length).equals(HEADER)) {
      this.close();
      throw new FedspcaError("failed", "a job's records are damaged, or from a later release. Submit the job again.");
    }
    while (this.end + FRAME_BYTES <= size) {
      const frame = this.bytesAt(this.end, FRAME_BYTES);
      const length = frame.readUInt32LE(0);
      if (length === 0 || this.end + FRAME_BYTES + length > size) break;
      if (crc32(this.bytesAt(this.end + FRAME_BYTES, length)) !== frame.readUInt32LE(4)) break;
      this.offsets.push(this.end + FRAME_BYTES + length);
    }
    ftruncateSync(this.file, this.end);
  }

  get length(): number {
    return this.offsets.length - 1;
  }

  read(index: number): Buffer {
    const start = this.offsets[index] + FRAME_BYTES;
    return this.bytesAt(start, this.offsets[index + 1] - start);
  }

  /** Once this returns, the record survives the process; with `flush`, it survives a power cut too. */
  append(record: Uint8Array, flush: boolean = false): void {
    const frame = Buffer.alloc(FRAME_BYTES);
    frame.writeUInt32LE(record.length, 0);
    frame.writeUInt32LE(crc32(record), 4);
    this.writeAt(this.end, Buffer.concat([frame, record]), flush);
    this.offsets.push(this.end + FRAME_BYTES + record.length);
  }

  close(): void {
    closeSync(this.file);
  }

  private get end(): number {
    return this.offsets[this.length];
  }

  private writeAt(position: number, bytes: Uint8Array, flush: boolean): void {
    patiently(() => {
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.file, bytes, done, bytes.length - done, position + done);
      if (!flush) return;
      fdatasyncSync(this.file);
      if (!this.isNamed) syncFolder(dirname(this.path));
      this.isNamed = true;
    });
  }

  private bytesAt(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    readSync(this.file, bytes, 0, length, position);
    return bytes;
  }
}
