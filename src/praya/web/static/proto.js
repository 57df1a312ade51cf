// Reads and writes protobuf messages, by the schema that the server makes from the protos.
//
// Fields are in camel case. An enum is its short name in lower case ("buy"), or "" if unspecified.
// A sint64, which every price is, is a BigInt. An int64 is a Number, unless that would round it.
// A field that is absent has its default, or is undefined if it is a message or optional.

const [VARINT, FIXED64, SIZED, FIXED32] = [0, 1, 2, 5];
const DEFAULTS = { string: "", bool: false, sint64: 0n, bytes: new Uint8Array() };
const FIXED = { sfixed64: "BigInt64", double: "Float64" };
const utf8 = { decoder: new TextDecoder("utf-8", { ignoreBOM: true }), encoder: new TextEncoder() };

class Reader {
  constructor(bytes) {
    this.bytes = bytes;
    this.at = 0;
  }

  get more() {
    return this.at < this.bytes.length;
  }

  varint() {
    let value = 0n;
    for (let shift = 0n; this.more; shift += 7n) {
      const byte = this.bytes[this.at++];
      value |= BigInt(byte & 127) << shift;
      if (byte < 128) return value;
    }
    throw new Error("a message is cut short");
  }

  small() {
    return this.bytes[this.at] < 128 ? this.bytes[this.at++] : Number(this.varint());
  }

  take(size) {
    return this.bytes.subarray(this.at, (this.at += size));
  }

  raw(wire) {
    if (wire === VARINT) return this.varint();
    return this.take({ [FIXED64]: 8, [FIXED32]: 4 }[wire] ?? this.small());
  }
}

function varint(value) {
  const bytes = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}

export class Codec {
  constructor({ methods, messages, enums }) {
    Object.assign(this, { methods, messages, enums });
  }

  decode(type, bytes) {
    const fields = this.messages[type];
    const message = {};
    for (const field of Object.values(fields)) message[field.name] = this.#default(field);
    for (const reader = new Reader(bytes); reader.more;) {
      const tag = reader.small();
      const [field, raw] = [fields[tag >> 3], reader.raw(tag & 7)];
      if (!field) continue;
      const wire = this.#wire(field.type);
      if (!field.repeated) message[field.name] = this.#read(field.type, raw);
      else if (wire === (tag & 7)) message[field.name].push(this.#read(field.type, raw));
      else {
        const packed = new Reader(raw);
        while (packed.more) message[field.name].push(this.#read(field.type, packed.raw(wire)));
      }
    }
    return message;
  }

  encode(type, message) {
    const fields = Object.entries(this.messages[type]);
    const parts = [];
    for (const [name, value] of Object.entries(message)) {
      if (value === undefined) continue;
      const [number, field] = fields.find(([, each]) => each.name === name) ?? [];
      if (!field) throw new Error(`${type} has no field ${name}`);
      const wire = this.#wire(field.type);
      for (const each of field.repeated ? value : [value]) {
        const bytes = this.#write(field.type, each);
        parts.push(varint(number * 8 + wire), wire === SIZED ? varint(bytes.length) : [], bytes);
      }
    }
    return Uint8Array.from(parts.flatMap((part) => [...part]));
  }

  #wire(type) {
    if (type in FIXED) return FIXED64;
    return type === "string" || type === "bytes" || type in this.messages ? SIZED : VARINT;
  }

  #default({ type, repeated, optional }) {
    if (repeated) return [];
    if (optional) return undefined;
    return type in this.enums ? "" : (DEFAULTS[type] ?? 0);
  }

  #read(type, raw) {
    if (type in this.messages) return this.decode(type, raw);
    if (type in this.enums) return this.enums[type][raw] ?? String(raw);
    if (type in FIXED)
      return new DataView(raw.buffer, raw.byteOffset)[`get${FIXED[type]}`](0, true);
    if (type === "string") return utf8.decoder.decode(raw);
    if (type === "bytes") return raw;
    if (type === "bool") return raw !== 0n;
    if (type === "sint64") return (raw >> 1n) ^ -(raw & 1n);
    const whole = type.startsWith("u") ? raw : BigInt.asIntN(64, raw);
    return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  }

  #write(type, value) {
    if (type in this.messages) return this.encode(type, value);
    if (type === "string") return utf8.encoder.encode(value);
    if (type === "bytes") return value;
    if (type in this.enums) {
      const found = Object.entries(this.enums[type]).find(([, name]) => name === value);
      if (!found) throw new Error(`${type} has no value ${value}`);
      return varint(found[0]);
    }
    if (type in FIXED) {
      const view = new DataView(new ArrayBuffer(8));
      view[`set${FIXED[type]}`](0, value, true);
      return new Uint8Array(view.buffer);
    }
    if (BigInt.asIntN(64, BigInt(value)) !== BigInt(value))
      throw new Error(`${value} is too large`);
    // A Number here throws, so no price can have come by way of a float.
    return varint(type === "sint64" ? (value << 1n) ^ (value >> 63n) : value);
  }
}
