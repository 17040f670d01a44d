import * as z from "zod";

/** What pbjs generates for one message. */
interface WireType {
  encode(message: object): { finish(): Uint8Array };
  decode(bytes: Uint8Array): object;
}

type Bodies = Record<string, z.ZodType<object>>;

/** One member of a message's `oneof kind`, with its fields spread beside the kind. */
export type Body<Kinds extends Bodies> = {
  [Kind in keyof Kinds]: { readonly kind: Kind } & z.output<Kinds[Kind]>;
}[keyof Kinds];

/** Which job and which request a message belongs to. */
export interface Tag {
  readonly job: string;
  readonly ticket: number;
}

export interface Codec<Message> {
  encode(message: Message & Partial<Tag>): Uint8Array;
  /** Undefined for anything but a well-formed message. */
  decode(bytes: Uint8Array): (Message & Tag) | undefined;
}

/** Also a folder's name, at both ends. */
export const jobIdSchema = z.string().regex(/^[0-9a-f]{12}$/);

/** protobufjs gives an absent bytes field as an empty array. */
export const bytesSchema = z.union([
  z.custom<Uint8Array>((value) => value instanceof Uint8Array),
  z.tuple([]).transform(() => new Uint8Array()),
]);

export const nothing = z.object({}).transform((): object => ({}));

const envelope = z.object({
  job: jobIdSchema.or(z.literal("")).default(""),
  ticket: z.int().default(0),
  kind: z.string(),
});

export function codec<Kinds extends Bodies>(type: WireType, bodies: Kinds): Codec<Body<Kinds>> {
  return {
    encode: (message) => type.encode({ job: message.job, ticket: message.ticket, [message.kind]: message }).finish(),
    decode(bytes) {
      try {
        const decoded = type.decode(bytes);
        const head = envelope.parse(decoded);
        return { ...bodies[head.kind].parse(Reflect.get(decoded, head.kind)), ...head } as Body<Kinds> & Tag;
      } catch {
        return undefined;
      }
    },
  };
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
