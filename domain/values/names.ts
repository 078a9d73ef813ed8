const HONORIFIC = /^(mr|mrs|ms|miss|mx|dr|prof|rev|sir|herr|frau|mme|sra?)\.?$/i
const SUFFIX = /^(jr|sr|ii|iii|iv|phd|ph\.d|md|m\.d|esq|dds|dmd|dvm|cpa|cfa|cfp|mba|jd|rn|lpn|pe|pmp)\.?$/i
const PARTICLE = /^(de|del|della|di|da|das|do|dos|du|la|le|van|von|der|den|ter|ten|bin|ibn|al|el|st\.?|mac)$/i

// Letters after a name are too many to list, and are written in capitals.
const LETTERS = /^(?:[A-Z]\.?){2,6}(?:-[A-Z]{1,2})?(?: (?:[A-Z]\.?){2,6})*$|^(?:Psy|Ed|Pharm)\.?D\.?$/

/** Chinese, Japanese and Korean names put the family name first. */
export const isEastAsian = (name: string): boolean =>
  /^[\p{sc=Han}\p{sc=Hangul}\p{scx=Hiragana}\p{scx=Katakana}\s]+$/u.test(name)

export const isHonorific = (text: string): boolean => HONORIFIC.test(text.trim())

/** Splits one name in two without losing a word: an honorific stays with the first, a suffix with the last. */
export function splitName(name: string): [first: string | null, last: string | null] {
  // Too long for the two fields together, so it is about to be refused.
  if (name.length > 2000) return [name, null]
  const parts = name.split(',').map((part) => part.trim().replace(/\s+/g, ' '))
  const isFullName = /\p{Ll}/u.test(parts[0] ?? '') && (parts.length > 2 || /\S \S/.test(parts[0] ?? ''))
  const suffixes = parts.filter(
    (part, index) => index > 0 && (SUFFIX.test(part) || (isFullName && LETTERS.test(part))),
  )
  const [head = '', ...others] = parts.filter((part) => part && !suffixes.includes(part))
  const withSuffixes = (last: string) => [last, ...suffixes].filter(Boolean).join(', ') || null
  if (others.length > 0) return [others.join(', '), withSuffixes(head)]

  const words = head.split(' ')
  if (words.length === 2 && isEastAsian(head)) return [words[1] ?? null, withSuffixes(words[0] ?? '')]
  const given = words.length > 1 && isHonorific(words[0] ?? '') ? 1 : 0
  if (words.length === 1) return [head || null, withSuffixes('')]
  const particle = words.findIndex((word, index) => index > given && PARTICLE.test(word))
  const lastWord = words.length > 2 && SUFFIX.test(words.at(-1) ?? '') ? words.length - 2 : words.length - 1
  const cut = particle > 0 ? Math.min(particle, lastWord) : lastWord
  return [words.slice(0, cut).join(' '), withSuffixes(words.slice(cut).join(' '))]
}

/** The given name in a "Name" that came beside a surname: all of it, or what stands before that surname. */
export function givenNameIn(name: string, surname: string): string | undefined {
  const whole = name.trim()
  const last = surname.trim()
  const given = whole.toLowerCase().endsWith(` ${last.toLowerCase()}`)
    ? whole.slice(0, -last.length).trim()
    : whole
  return given.length <= 255 &&
    !given
      .toLowerCase()
      .split(/[\s,]+/)
      .includes(last.toLowerCase())
    ? given
    : undefined
}
