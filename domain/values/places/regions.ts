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
  CA: ['California, Calif, Cal, Californie, Kalifornien, Californië', PT],
  CO: ['Colorado, Colo', MT],
  CT: ['Connecticut, Conn', ET],
  DE: ['Delaware, Del', ET],
  DC: ['District of Columbia, Washington DC, Distrito de Columbia', ET],
  FL: ['Florida, Fla, Floride', ET, CT],
  GA: ['Georgia', ET],
  HI: ['Hawaii, Hawái, Havaí', 'Pacific/Honolulu'],
  ID: ['Idaho', 'America/Boise', PT],
  IL: ['Illinois, Ill', CT],
  IN: ['Indiana, Ind', 'America/Indiana/Indianapolis', CT],
  IA: ['Iowa', CT],
  KS: ['Kansas, Kan, Kans', CT, MT],
  KY: ['Kentucky', ET, CT],
  LA: ['Louisiana, Luisiana, Louisiane', CT],
  ME: ['Maine', ET],
  MD: ['Maryland', ET],
  MA: ['Massachusetts, Mass', ET],
  MI: ['Michigan, Mich', 'America/Detroit', 'America/Menominee'],
  MN: ['Minnesota, Minn', CT],
  MS: ['Mississippi, Miss, Misisipi', CT],
  MO: ['Missouri, Misuri', CT],
  MT: ['Montana, Mont', MT],
  NE: ['Nebraska, Neb, Nebr', CT, MT],
  NV: ['Nevada, Nev', PT, MT],
  NH: ['New Hampshire, Nuevo Hampshire', ET],
  NJ: ['New Jersey, Nueva Jersey, Nova Jersey', ET],
  NM: ['New Mexico, N Mex, Nuevo México, Novo México, Nouveau-Mexique, Nuovo Messico', MT],
  NY: ['New York, Nueva York, Nova York, Nova Iorque', ET],
  NC: ['North Carolina, N Carolina, Carolina del Norte, Carolina do Norte, Caroline du Nord', ET],
  ND: ['North Dakota, N Dakota, N Dak, Dakota del Norte, Dakota du Nord', CT, MT],
  OH: ['Ohio', ET],
  OK: ['Oklahoma, Okla', CT],
  OR: ['Oregon, Ore', PT, 'America/Boise'],
  PA: ['Pennsylvania, Penn, Penna, Pensilvania, Pennsylvanie', ET],
  RI: ['Rhode Island', ET],
  SC: ['South Carolina, S Carolina, Carolina del Sur, Carolina do Sul, Caroline du Sud', ET],
  SD: ['South Dakota, S Dakota, S Dak, Dakota del Sur, Dakota du Sud', CT, MT],
  TN: ['Tennessee, Tenn', CT, ET],
  TX: ['Texas, Tex, Tejas', CT, MT],
  UT: ['Utah', MT],
  VT: ['Vermont', ET],
  VA: ['Virginia, Virginie', ET],
  WA: ['Washington, Wash, Washington State', PT],
  WV: ['West Virginia, W Virginia, W Va, Virginia Occidental, Virginie-Occidentale', ET],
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
  PE: ['Prince Edward Island, PEI, Île-du-Prince-Édouard', HALIFAX],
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

// These are known only so that "Estado" can be told from a status.
const MEXICO = `Aguascalientes, Baja California, Baja California Sur, Campeche, Chiapas, Chihuahua, Ciudad de México, CDMX,
  Coahuila, Colima, Durango, Estado de México, México, Edomex, Guanajuato, Guerrero, Hidalgo, Jalisco, Michoacán, Morelos, Nayarit,
  Nuevo León, Oaxaca, Puebla, Querétaro, Quintana Roo, San Luis Potosí, Sinaloa, Sonora, Tabasco, Tamaulipas, Tlaxcala,
  Veracruz, Yucatán, Zacatecas`
const BRAZIL = `Acre, AC, Alagoas, Amapá, Amazonas, AM, Bahia, BA, Ceará, CE, Distrito Federal, DF, Espírito Santo, ES, Goiás, GO,
  Maranhão, Mato Grosso, Mato Grosso do Sul, Minas Gerais, MG, Pará, Paraíba, PB, Paraná, Pernambuco, Piauí, PI,
  Rio de Janeiro, RJ, Rio Grande do Norte, RN, Rio Grande do Sul, RS, Rondônia, RO, Roraima, RR, Santa Catarina, São Paulo, SP,
  Sergipe, SE, Tocantins, TO`
const OTHER_STATES = new Set(`${MEXICO}, ${BRAZIL}`.split(',').map(squash))

export const isKnownRegion = (name: string): boolean =>
  [REGIONS, AUSTRALIAN_STATES, OTHER_STATES].some((regions) => regions.has(placeKey(name)))

/** A state or a province of that country, which must be the US, Canada or Australia. */
export function regionIn(country: string, name: string): Region | undefined {
  const region = country === 'AU' ? AUSTRALIAN_STATES.get(placeKey(name)) : findRegion(name)
  return region?.country === country ? region : undefined
}
