/** The Modbus functions. Each checks lengths and values, then addresses, and only then touches the card. */
import { checkWritable } from "../access";
import type { Station } from "../station";
import type { Client } from "../watchdog";
import { exceptionCode, ModbusException } from "./exceptions";
import { identify } from "./identity";
import {
  coilChange,
  holdingRegisters,
  inputRegisters,
  type Range,
  type RegisterTable,
  readCoils,
  readDiscreteInputs,
  registerChange,
} from "./tables";

/** Takes the bytes after a request's function code, and gives the bytes after the reply's. */
type Handler = (data: Buffer, station: Station, client: Client) => Iterable<number>;

const READS: Readonly<Record<number, Handler>> = {
  1: (data, station) => readBits(data, (range) => readCoils(station, range)),
  2: (data, station) => readBits(data, (range) => readDiscreteInputs(station, range)),
  3: (data, station) => readRegisters(data, station, holdingRegisters),
  4: (data, station) => readRegisters(data, station, inputRegisters),
  43: identify,
};

const WRITES: Readonly<Record<number, Handler>> = {
  5: writeCoil,
  6: writeRegister,
  15: writeCoils,
  16: writeRegisters,
  22: maskWriteRegister,
  23: writeAndReadRegisters,
};

/** The largest counts that Modbus allows in a request. More is a bad value, while fewer may be a bad address. */
const MOST = { bitsRead: 2000, bitsWritten: 1968, registersRead: 125, registersWritten: 123 };
const COIL_ON = 0xff00;
const EXCEPTION_FLAG = 0x80;

/** The reply to one request. Both start with the function code. */
export function answer(request: Buffer, station: Station, client: Client): number[] {
  const code = request.readUInt8(0);
  try {
    const handler = READS[code] ?? WRITES[code];
    if (handler === undefined) throw new ModbusException("function");
    if (code in WRITES) checkWritable(station.settings.allowWrite);
    return [code, ...handler(request.subarray(1), station, client)];
  } catch (error) {
    station.log.refused(client.name, { message: `Function ${code}: ${(error as Error).message}` });
    return [code | EXCEPTION_FLAG, exceptionCode(error)];
  }
}

function readBits(data: Buffer, read: (range: Range) => bigint): number[] {
  checkValue(data.length === 4);
  const range = rangeAt(data, 0, MOST.bitsRead);
  const levels = read(range);
  const length = Math.ceil(range.count / 8);
  return [length, ...Array.from({ length }, (_, index) => Number((levels >> BigInt(8 * index)) & 0xffn))];
}

function readRegisters(data: Buffer, station: Station, table: RegisterTable): number[] {
  checkValue(data.length === 4);
  const read = table(station, rangeAt(data, 0, MOST.registersRead));
  return registerReply(read());
}

function writeCoil(data: Buffer, station: Station, client: Client): Buffer {
  checkValue(data.length === 4);
  const level = data.readUInt16BE(2);
  checkValue(level === COIL_ON || level === 0);
  station.write(client, coilChange(station, { first: data.readUInt16BE(0), count: 1 }, level ? 1n : 0n));
  return data;
}

function writeRegister(data: Buffer, station: Station, client: Client): Buffer {
  checkValue(data.length === 4);
  station.write(client, registerChange(data.readUInt16BE(0), [data.readUInt16BE(2)]));
  return data;
}

function writeCoils(data: Buffer, station: Station, client: Client): Buffer {
  const range = rangeAt(data, 0, MOST.bitsWritten);
  const bytes = countedBytes(data, 4, Math.ceil(range.count / 8));
  const levels = bytes.reduceRight((higher, byte) => (higher << 8n) | BigInt(byte), 0n);
  station.write(client, coilChange(station, range, levels & ((1n << BigInt(range.count)) - 1n)));
  return data.subarray(0, 4);
}

function writeRegisters(data: Buffer, station: Station, client: Client): Buffer {
  const { first, count } = rangeAt(data, 0, MOST.registersWritten);
  station.write(client, registerChange(first, registerValues(data, 4, count)));
  return data.subarray(0, 4);
}

/** The bits in the request's AND mask stay as they are. The others take their levels from its OR mask. */
function maskWriteRegister(data: Buffer, station: Station, client: Client): Buffer {
  checkValue(data.length === 6);
  const changing = ~data.readUInt16BE(2) & 0xffff;
  station.write(client, registerChange(data.readUInt16BE(0), [data.readUInt16BE(4)], changing));
  return data;
}

function writeAndReadRegisters(data: Buffer, station: Station, client: Client): number[] {
  const range = rangeAt(data, 0, MOST.registersRead);
  const written = rangeAt(data, 4, MOST.registersWritten);
  const values = registerValues(data, 8, written.count);
  const read = holdingRegisters(station, range);
  const change = registerChange(written.first, values);
  // A read that will be refused must refuse the request before any pin moves.
  read();
  station.write(client, change);
  return registerReply(read());
}

function registerReply(values: readonly number[]): number[] {
  const reply = [2 * values.length];
  for (const value of values) reply.push(value >> 8, value & 0xff);
  return reply;
}

function rangeAt(data: Buffer, offset: number, most: number): Range {
  checkValue(data.length >= offset + 4);
  const count = data.readUInt16BE(offset + 2);
  checkValue(count >= 1 && count <= most);
  return { first: data.readUInt16BE(offset), count };
}

function registerValues(data: Buffer, offset: number, count: number): number[] {
  const bytes = countedBytes(data, offset, 2 * count);
  return Array.from({ length: count }, (_, index) => bytes.readUInt16BE(2 * index));
}

/** The bytes that end a request. The byte at `offset` states their number, which must be `length`. */
function countedBytes(data: Buffer, offset: number, length: number): Buffer {
  checkValue(data[offset] === length && data.length === offset + 1 + length);
  return data.subarray(offset + 1);
}

function checkValue(isValid: boolean): void {
  if (!isValid) throw new ModbusException("value");
}
