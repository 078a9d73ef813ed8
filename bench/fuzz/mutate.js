import { NUMBERS, PIECES } from './samples.js'

const MAX_BYTES = 500_000

const spliced = (bytes, from, to, ...middle) =>
  Buffer.concat([bytes.subarray(0, from), ...middle, bytes.subarray(to)])

/** Long runs of one piece are what a slow pattern or a deep recursion needs to show. */
const repeated = (piece, { pick }) =>
  Buffer.alloc(Math.min(piece.length * pick([2, 10, 300, 20_000]), MAX_BYTES), piece.length > 0 ? piece : 0)

const CHANGES = [
  (bytes, at, { below }) => spliced(bytes, at, at + 1, Buffer.from([below(256)])),
  (bytes, at, { below }) => spliced(bytes, at, at + below(20)),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, { pick }) => spliced(bytes, at, at, Buffer.from(pick(PIECES))),
  (bytes, at, chance) => spliced(bytes, at, at, repeated(Buffer.from(chance.pick(PIECES)), chance)),
  (bytes, at, chance) => spliced(bytes, at, at, repeated(bytes.subarray(at, at + chance.below(60)), chance)),
  (bytes, at, { pick }) => inPlaceOf(/\d+/g, bytes, at, pick(NUMBERS)),
  (bytes, at, { pick }) => inPlaceOf(/[a-z]+/gi, bytes, at, pick(PIECES)),
]

function inPlaceOf(pattern, bytes, at, text) {
  pattern.lastIndex = at
  const found = pattern.exec(bytes.toString('latin1'))
  return found ? spliced(bytes, found.index, pattern.lastIndex, Buffer.from(text)) : bytes
}

/** The input with one to four random changes. */
export function mutate(input, chance) {
  let bytes = Buffer.from(input)
  for (let left = 1 + chance.below(4); left > 0; left--)
    bytes = chance.pick(CHANGES)(bytes, chance.below(bytes.length + 1), chance)
  return bytes.subarray(0, MAX_BYTES)
}
