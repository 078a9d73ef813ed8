import iconv from 'iconv-lite'

/** Code pages that spreadsheets still write, each with the countries where it is the usual one. */
const CODE_PAGES: Record<string, string> = {
  'windows-1252': '',
  macintosh: '',
  'windows-1250': 'PL CZ SK HU SI HR RO BA AL',
  'windows-1251': 'RU UA BY BG RS MK KZ',
  'windows-1254': 'TR',
  'windows-1253': 'GR CY',
  'windows-1257': 'LT LV EE',
  cp850: '',
}

// Almost any bytes read as something in these, so they are considered only where they are usual.
const EAST_ASIAN: Record<string, string> = {
  CN: 'gbk',
  JP: 'shift_jis',
  KR: 'euc-kr',
  TW: 'big5',
  HK: 'big5',
}
const WORST_SCORE_PER_WORD = 2.5

// What cannot be part of a name or an address. Each match counts against a reading.
const IMPLAUSIBLE: [pattern: RegExp, weight: number][] = [
  [/[\uFFFD\p{Cc}\u2500-\u259f]/gu, 10],
  [/[ƒ†‡ˆ‰˜¤¦¨¬¯±µ¶¸÷∞≤≥∂∑∏∫√≈∆◊≠⁄˘˙˚˝˛ˇ‗΅΄\u00adﬁﬂ\uf8ff]/g, 3],
  // A capital right after a small letter, or a small one that starts a word of capitals.
  [/\p{Ll}(?=\p{Lu})(?:(?<=\P{ASCII})|(?=\P{ASCII}))/gu, 3],
  [/(?<=\p{Lu})\p{Lu}(?=\p{Ll})(?:(?<=\P{ASCII}.?)|(?=\P{ASCII}))/gu, 2],
  [/\p{Lu}[ΆΈΉΊΌΎΏ]/gu, 3],
  [/(?<!\p{L})[^\P{Ll}\p{ASCII}](?=\p{L})/gu, 1],
  // A sign inside or against a word, other than an apostrophe where one belongs.
  [/(?<=\p{L})[^\p{L}\p{ASCII}’´\u00a0](?=\p{L})/gu, 3],
  [/(?<=\p{Ll}{2})’(?!(s|t|d|m|ll|re|ve)\b)(?=\p{Ll})/gu, 3],
  [/(?<=\p{L})[„‚‹«“‘¡¿•§£¢¥¹³¼½¾]|[›»”…•§£¢¥¹³¼½¾©®™€](?=\p{L})/gu, 2],
  // Two alphabets in one word, or a run of accents that no Latin name has.
  [/\p{sc=Latin}[\p{sc=Cyrillic}\p{sc=Greek}]|[\p{sc=Cyrillic}\p{sc=Greek}]\p{sc=Latin}/gu, 4],
  [/[^\P{sc=Latin}\p{ASCII}]{3}/gu, 4],
  [/[ðþÐÞÿŸýÝžŽœŒªº]/g, 0.5],
]

function implausibility(text: string): number {
  return IMPLAUSIBLE.reduce((sum, [pattern, weight]) => sum + (text.match(pattern)?.length ?? 0) * weight, 0)
}

/**
 * The code page in which the words read most like names, if they do in any. Statistical detectors need pages
 * of prose, and a lead file may hold a single accent. A tie goes to the page usual in the client's country.
 */
export function guessCodePage(words: Buffer[], country: string): string | undefined {
  const sample = Buffer.concat(words.flatMap((word) => [word, Buffer.from(' ')]))
  const pages = { ...CODE_PAGES, ...(EAST_ASIAN[country] && { [EAST_ASIAN[country]]: country }) }
  const scored = Object.entries(pages).map(([name, countries], order) => {
    const isLocal = countries.includes(country)
    const unusual = isLocal ? 0 : order === 0 ? 0.1 : order === 1 ? 0.2 : 0.9
    return { name, score: implausibility(iconv.decode(sample, name)) + unusual }
  })
  const best = scored.reduce((best, next) => (next.score < best.score ? next : best))
  return best.score <= WORST_SCORE_PER_WORD * words.length + 1 ? best.name : undefined
}
