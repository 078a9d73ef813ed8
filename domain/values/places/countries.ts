// This entry point leaves out the package's translations.
import isoCodes from 'i18n-iso-countries/index.js'
import { getCountries } from 'libphonenumber-js/max'
import { placeKey, squash } from '../fold.js'

const LANGUAGES = ['en', 'es', 'fr', 'de', 'pt', 'it', 'nl']
const COMMON_NAMES = {
  US: 'USA, United States of America, America',
  GB: 'UK, Great Britain, Britain, England, Scotland, Wales, Northern Ireland',
  NL: 'Holland, The Netherlands',
  AE: 'UAE',
  CZ: 'Czech Republic',
  TR: 'Turkey',
  KR: 'Korea, Republic of Korea',
  RU: 'Russian Federation',
  CI: 'Ivory Coast',
  IE: 'Republic of Ireland, Eire',
  HK: 'Hong Kong',
}

let byName: Map<string, string> | undefined

function index(): Map<string, string> {
  const names = new Map<string, string>()
  const add = (name: string | undefined, code: string) => {
    for (const spelling of name ? [name, name.replace('&', 'and')] : []) {
      if (!names.has(squash(spelling))) names.set(squash(spelling), code)
    }
  }
  for (const code of getCountries()) add(code, code)
  for (const [code, list] of Object.entries(COMMON_NAMES)) for (const name of list.split(',')) add(name, code)
  for (const language of LANGUAGES) {
    const display = new Intl.DisplayNames(language, { type: 'region' })
    for (const code of getCountries()) add(display.of(code), code)
  }
  return names
}

/** The ISO 3166-1 alpha-2 code for a country's name, or for its two- or three-letter code. */
export function findCountry(text: string): string | undefined {
  const key = placeKey(text)
  const named = (byName ??= index()).get(key)
  return named ?? (/^[a-z]{3}$/.test(key) ? isoCodes.alpha3ToAlpha2(key.toUpperCase()) : undefined)
}
