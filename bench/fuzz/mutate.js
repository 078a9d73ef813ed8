import { NUMBERS, PIECES, WORDS } from './samples.js'

const MAX_BYTES = 500_000
const ELEMENT = /<(\w{1,20})\b[^<>]{0,200}(\/>|>[^]{0,500}?<\/\1>)/g

const spliced = (bytes, from, to, ...middle) =>
  Buffer.concat([bytes.subarray(0, from), ...middle, bytes.subarray(to)])

/** Long runs of one piece are what a slow pattern or a deep recursion needs to show. */
const repeated = (piece, { pick, below }) =>
  Buffer.alloc(
    Math.min(piece.length * (below(20) === 0 ? 20_000 : pick([2, 10, 300])), MAX_BYTES),
    piece.length > 0 ? piece : 0,
  )

/** These mostly leave markup well formed, and so reach what lies behind its parser. */
const GENTLE_CHANGES = [
  (bytes, at, { pick }) => inPlaceOf(/\d+/g, bytes, at, () => pick(NUMBERS)),
  (bytes, at, { pick }) =>
    inPlaceOf(/(?<==")[^"]{0,99}|(?<=>)[^<>]{1,99}/g, bytes, at, () => pick([...NUMBERS, ...WORDS])),
  (bytes, at, chance) =>
    inPlaceOf(ELEMENT, bytes, at, (element) => repeated(Buffer.from(element, 'latin1'), chance)),
  (bytes, at) => inPlaceOf(ELEMENT, bytes, at, () => ''),
]

const CHANGES = [
  ...GENTLE_CHANGES,
  (bytes, at, { below }) => spliced(bytes, at, at + 1, Buffer.from([below(256)])),
  (bytes, at, { below }) => spliced(bytes, at, at + below(20)),
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, { pick }) => spliced(bytes, at, at, Buffer.from(pick(PIECES))),
  (bytes, at, chance) => spliced(bytes, at, at, repeated(Buffer.from(chance.pick(PIECES)), chance)),
  (bytes, at, chance) => spliced(bytes, at, at, repeated(bytes.subarray(at, at + chance.below(60)), chance)),
  (bytes, at, { pick }) => inPlaceOf(/[a-z]+/gi, bytes, at, () => pick(PIECES)),
]

function inPlaceOf(pattern, bytes, at, replace) {
  pattern.lastIndex = at
  const found = pattern.exec(bytes.toString('latin1'))
  return found ? spliced(bytes, found.index, pattern.lastIndex, Buffer.from(replace(found[0]))) : bytes
}

/** The input with one to four random changes. */
export function mutate(input, chance) {
  const changes = chance.pick([GENTLE_CHANGES, CHANGES])
  let bytes = Buffer.from(input)
  for (let left = 1 + chance.below(4); left > 0; left--)
    bytes = chance.pick(changes)(bytes, chance.below(bytes.length + 1), chance)
  return bytes.subarray(0, MAX_BYTES)
}
