/** The header of a NumPy .npy file: a Python dictionary that gives the array's type, order and shape. */
import type { Objects, Source } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { counted, grouped, quoted } from '../../core/text/wording.ts';
import { damagedFile } from '../faults.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { isNumberType, type NumberType } from './numbers.ts';

export interface Header {
  readonly type: NumberType;
  /** The bytes of one value. */
  readonly size: number;
  readonly bigEndian: boolean;
  /** Whether the values lie column after column. */
  readonly fortran: boolean;
  readonly rows: number;
  readonly columns: number;
  /** Where the values begin. */
  readonly start: number;
}

const MAGIC = '\x93NUMPY';
/** NumPy itself refuses a header of more than 10,000 bytes. */
const MAX_HEADER_BYTES = 2 ** 14;
const ALIGNMENT = 64;

const OTHER_TYPES: Readonly<Record<string, string>> = {
  O: 'Python objects',
  c: 'complex numbers',
  f: 'long doubles',
  U: 'text',
  S: 'text',
  M: 'dates',
  m: 'durations',
};

const isArchive = (start: string): boolean => start.startsWith('PK\x03\x04') && start.includes('.npy', 30);

/** `start` is a file's first bytes as Latin-1. An .npz archive counts, so that it is refused by name. */
export function isNumpy(start: string): boolean {
  return start.startsWith(MAGIC) || isArchive(start);
}

function typeOf(name: string, dictionary: string): Pick<Header, 'type' | 'size' | 'bigEndian'> {
  if (/['"]descr['"]\s*:\s*\[/.test(dictionary))
    throw inputError(`${name} holds a structured array; save a plain array of numbers, or a table as Parquet or CSV.`);
  const [, order, type] = /['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z][\w[\]]*)['"]/.exec(dictionary) ?? [];
  if (!type) throw damagedFile(name, 'its header has no type');
  if (isNumberType(type)) return { type, size: Number(type[1]), bigEndian: order === '>' };
  throw inputError(
    `${name} holds ${OTHER_TYPES[type[0]] ?? 'values'} of the type ${quoted(order + type)}; save real numbers, as with astype('float64'), or a table as Parquet or CSV.`,
  );
}

function shapeOf(name: string, dictionary: string): Pick<Header, 'rows' | 'columns'> {
  // Python 2 wrote an L after a long integer.
  const tuple = /['"]shape['"]\s*:\s*\(\s*((?:\d+L?\s*,\s*)*(?:\d+L?\s*)?)\)/.exec(dictionary)?.[1];
  if (tuple === undefined) throw damagedFile(name, 'its header has no shape');
  const shape = (tuple.match(/\d+/g) ?? []).map(Number);
  if (shape.length !== 2)
    throw inputError(
      `${name} has ${counted(shape.length, 'dimension')}, and a table has 2; save it with ${shape.length > 2 ? 'reshape(len(array), -1)' : 'reshape(-1, 1)'}.`,
    );
  const [rows, columns] = shape;
  if (columns === 0) throw inputError(`${name} has no columns of data; check that it is the right file.`);
  if (columns > MAX_COLUMNS)
    throw inputError(
      `${name} has ${counted(columns, 'column')}, past the limit of ${grouped(MAX_COLUMNS)}; check that it is not transposed.`,
    );
  return { rows, columns };
}

/** Also checks that the file is exactly as long as the header says. */
export async function readHeader(objects: Objects, source: Source): Promise<Header> {
  const { name } = source;
  const bytes = Buffer.from(
    await objects.readSource(source, { start: 0, end: Math.min(source.bytes, MAX_HEADER_BYTES) }),
  );
  const text = bytes.toString('latin1');
  if (isArchive(text))
    throw inputError(`${name} is an .npz archive; unzip it, and name one of the .npy files that it holds.`);
  if (!text.startsWith(MAGIC))
    throw inputError(`${name} is not a NumPy .npy file; check --format, or choose files with a glob.`);
  if (bytes.length < 12) throw damagedFile(name, 'it ends inside its header');
  const version = bytes[MAGIC.length];
  if (version < 1 || version > 3)
    throw inputError(
      `${name} has .npy format version ${version}, and Mayfly reads 1 to 3; write it again with numpy.save.`,
    );
  const [from, length] = version === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const start = from + length;
  if (start > source.bytes) throw damagedFile(name, 'it ends inside its header');
  const dictionary = text.slice(from, start);
  const { size, ...type } = typeOf(name, dictionary);
  const { rows, columns } = shapeOf(name, dictionary);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)\b/.exec(dictionary)?.[1];
  if (!order) throw damagedFile(name, 'its header has no order');
  const extra = source.bytes - start - rows * columns * size;
  const array = `${grouped(rows)} × ${grouped(columns)} values`;
  if (extra < 0) throw damagedFile(name, `it is ${counted(-extra, 'byte')} short of its ${array}`);
  if (extra > 0)
    throw inputError(
      `${name} has ${counted(extra, 'byte')} after its ${array}; if it holds several arrays, save each in a file of its own.`,
    );
  return { ...type, size, fortran: order === 'True', rows, columns, start };
}

/** A header of version 1, for values that follow row after row. */
export function encodeHeader({ type, size, bigEndian, columns }: Header, rows: number): Uint8Array {
  const order = size === 1 ? '|' : bigEndian ? '>' : '<';
  const opening = `${MAGIC}\x01\0\0\0{'descr': '${order}${type}', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`;
  const bytes = Buffer.from(`${opening}${' '.repeat(-(opening.length + 1) & (ALIGNMENT - 1))}\n`, 'latin1');
  bytes.writeUInt16LE(bytes.length - 10, 8);
  return bytes;
}
