const HONORIFIC = /^(mr|mrs|ms|miss|mx|dr|prof|rev|sir|herr|frau|mme|sra?)\.?$/i
const SUFFIX = /^(jr|sr|ii|iii|iv|phd|ph\.d|md|m\.d|esq|dds|dmd|dvm|cpa|cfa|cfp|mba|jd|rn|lpn|pe|pmp)\.?$/i
const PARTICLE = /^(de|del|della|di|da|das|do|dos|du|la|le|van|von|der|den|ter|ten|bin|ibn|al|el|st\.?|mac)$/i

export const isHonorific = (text: string): boolean => HONORIFIC.test(text.trim())

/** Splits one name in two without losing a word: an honorific stays with the first, a suffix with the last. */
export function splitName(name: string): [first: string | null, last: string | null] {
  // Too long for the two fields together, so it is about to be refused.
  if (name.length > 2000) return [name, null]
  const parts = name.split(',').map((part) => part.trim().replace(/\s+/g, ' '))
  const suffixes = parts.filter((part, index) => index > 0 && SUFFIX.test(part))
  const [head = '', ...others] = parts.filter((part) => part && !suffixes.includes(part))
  const withSuffixes = (last: string) => [last, ...suffixes].filter(Boolean).join(', ') || null
  if (others.length > 0) return [others.join(', '), withSuffixes(head)]

  const words = head.split(' ')
  const given = words.length > 1 && isHonorific(words[0] ?? '') ? 1 : 0
  if (words.length === 1) return [head || null, withSuffixes('')]
  const particle = words.findIndex((word, index) => index > given && PARTICLE.test(word))
  const lastWord = words.length > 2 && SUFFIX.test(words.at(-1) ?? '') ? words.length - 2 : words.length - 1
  const cut = particle > 0 ? Math.min(particle, lastWord) : lastWord
  return [words.slice(0, cut).join(' '), withSuffixes(words.slice(cut).join(' '))]
}
