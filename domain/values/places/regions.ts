import { placeKey, squash } from '../fold.js'

const ET = 'America/New_York'
const CT = 'America/Chicago'
const MT = 'America/Denver'
const PT = 'America/Los_Angeles'
const HALIFAX = 'America/Halifax'
const TORONTO = 'America/Toronto'
const WINNIPEG = 'America/Winnipeg'
const EDMONTON = 'America/Edmonton'

type Entry = [names: string, ...zones: string[]]

// Each region's names and customary abbreviations, then every zone whose clock a part of it keeps.
const US: Record<string, Entry> = {
  AL: ['Alabama, Ala', CT],
  AK: ['Alaska', 'America/Anchorage', 'America/Adak'],
  // The Navajo Nation alone keeps daylight saving; its ZIP codes say so.
  AZ: ['Arizona, Ariz', 'America/Phoenix'],
  AR: ['Arkansas, Ark', CT],
  CA: ['California, Calif, Cal', PT],
  CO: ['Colorado, Colo', MT],
  CT: ['Connecticut, Conn', ET],
  DE: ['Delaware, Del', ET],
  DC: ['District of Columbia, Washington DC', ET],
  FL: ['Florida, Fla', ET, CT],
  GA: ['Georgia', ET],
  HI: ['Hawaii', 'Pacific/Honolulu'],
  ID: ['Idaho', 'America/Boise', PT],
  IL: ['Illinois, Ill', CT],
  IN: ['Indiana, Ind', 'America/Indiana/Indianapolis', CT],
  IA: ['Iowa', CT],
  KS: ['Kansas, Kan, Kans', CT, MT],
  KY: ['Kentucky', ET, CT],
  LA: ['Louisiana', CT],
  ME: ['Maine', ET],
  MD: ['Maryland', ET],
  MA: ['Massachusetts, Mass', ET],
  MI: ['Michigan, Mich', 'America/Detroit', 'America/Menominee'],
  MN: ['Minnesota, Minn', CT],
  MS: ['Mississippi, Miss', CT],
  MO: ['Missouri', CT],
  MT: ['Montana, Mont', MT],
  NE: ['Nebraska, Neb, Nebr', CT, MT],
  NV: ['Nevada, Nev', PT, MT],
  NH: ['New Hampshire', ET],
  NJ: ['New Jersey', ET],
  NM: ['New Mexico, N Mex', MT],
  NY: ['New York', ET],
  NC: ['North Carolina, N Carolina', ET],
  ND: ['North Dakota, N Dakota, N Dak', CT, MT],
  OH: ['Ohio', ET],
  OK: ['Oklahoma, Okla', CT],
  OR: ['Oregon, Ore', PT, 'America/Boise'],
  PA: ['Pennsylvania, Penn, Penna', ET],
  RI: ['Rhode Island', ET],
  SC: ['South Carolina, S Carolina', ET],
  SD: ['South Dakota, S Dakota, S Dak', CT, MT],
  TN: ['Tennessee, Tenn', CT, ET],
  TX: ['Texas, Tex', CT, MT],
  UT: ['Utah', MT],
  VT: ['Vermont', ET],
  VA: ['Virginia', ET],
  WA: ['Washington, Wash, Washington State', PT],
  WV: ['West Virginia, W Virginia, W Va', ET],
  WI: ['Wisconsin, Wis, Wisc', CT],
  WY: ['Wyoming, Wyo', MT],
  AS: ['American Samoa', 'Pacific/Pago_Pago'],
  GU: ['Guam', 'Pacific/Guam'],
  MP: ['Northern Mariana Islands', 'Pacific/Guam'],
  PR: ['Puerto Rico', 'America/Puerto_Rico'],
  VI: ['Virgin Islands, US Virgin Islands', 'America/Puerto_Rico'],
  AA: ['Armed Forces Americas'],
  AE: ['Armed Forces Europe'],
  AP: ['Armed Forces Pacific'],
}

const CANADA: Record<string, Entry> = {
  AB: ['Alberta, Alta', EDMONTON],
  BC: ['British Columbia, Colombie-Britannique', 'America/Vancouver', EDMONTON],
  MB: ['Manitoba, Man', WINNIPEG],
  NB: ['New Brunswick, Nouveau-Brunswick', 'America/Moncton'],
  NL: [
    'Newfoundland and Labrador, Newfoundland, Labrador, Nfld, NF',
    'America/St_Johns',
    'America/Goose_Bay',
  ],
  NS: ['Nova Scotia, Nouvelle-Écosse', HALIFAX],
  NT: ['Northwest Territories, NWT', EDMONTON],
  NU: ['Nunavut', 'America/Iqaluit', 'America/Rankin_Inlet', 'America/Cambridge_Bay'],
  ON: ['Ontario, Ont', TORONTO, WINNIPEG],
  PE: ['Prince Edward Island, PEI', HALIFAX],
  QC: ['Quebec, Que, PQ', TORONTO, HALIFAX],
  SK: ['Saskatchewan, Sask', 'America/Regina', EDMONTON],
  YT: ['Yukon, Yukon Territory', 'America/Whitehorse'],
}

const AUSTRALIA: Record<string, Entry> = {
  ACT: ['Australian Capital Territory', 'Australia/Sydney'],
  NSW: ['New South Wales', 'Australia/Sydney', 'Australia/Broken_Hill'],
  NT: ['Northern Territory', 'Australia/Darwin'],
  QLD: ['Queensland', 'Australia/Brisbane'],
  SA: ['South Australia', 'Australia/Adelaide'],
  TAS: ['Tasmania', 'Australia/Hobart'],
  VIC: ['Victoria', 'Australia/Melbourne'],
  WA: ['Western Australia', 'Australia/Perth'],
}

export interface Region {
  code: string
  country: 'US' | 'CA' | 'AU'
  zones: string[]
}

const index = (country: Region['country'], entries: Record<string, Entry>) =>
  Object.entries(entries).flatMap(([code, [names, ...zones]]) =>
    [code, `${country}-${code}`, ...names.split(',')].map(
      (name) => [squash(name), { code, country, zones }] as const,
    ),
  )

const REGIONS = new Map<string, Region>([...index('US', US), ...index('CA', CANADA)])

/** The US state or Canadian province with this name or code. */
export const findRegion = (name: string): Region | undefined => REGIONS.get(placeKey(name))

const AUSTRALIAN_STATES = new Map(index('AU', AUSTRALIA))

export const zonesOfAustralianState = (name: string): string[] =>
  AUSTRALIAN_STATES.get(placeKey(name))?.zones ?? []

/** A state or a province of that country, which must be the US, Canada or Australia. */
export function regionIn(country: string, name: string): Region | undefined {
  const region = country === 'AU' ? AUSTRALIAN_STATES.get(placeKey(name)) : findRegion(name)
  return region?.country === country ? region : undefined
}
