const MARKS: [hex: string, encoding: string][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]

/** UTF-16 or UTF-32, if the bytes start with its mark. */
export function markedEncodingOf(head: Buffer): string | undefined {
  const start = head.subarray(0, 4).toString('hex')
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1]
}

/** The same, or UTF-16 without a mark: text is mostly ASCII here, so every other byte is zero. */
export function unicodeEncodingOf(head: Buffer): string | undefined {
  const zeros = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length
  const isEveryOther = (parity: number) => zeros(parity) > head.length / 4
  return markedEncodingOf(head) ?? (isEveryOther(1) ? 'utf-16le' : isEveryOther(0) ? 'utf-16be' : undefined)
}
