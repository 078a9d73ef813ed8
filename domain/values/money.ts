// An amount is a decimal string from end to end. Sums are done by PostgreSQL or in whole numbers, so none is ever a float.

export const isCurrency = (code: string): boolean => Intl.supportedValuesOf('currency').includes(code)

const decimals = new Map<string, number>()

/** 2 for dollars, 0 for yen. */
export function decimalsOf(currency: string): number {
  if (!decimals.has(currency)) {
    const { maximumFractionDigits = 2 } = new Intl.NumberFormat('en', {
      style: 'currency',
      currency,
    }).resolvedOptions()
    decimals.set(currency, maximumFractionDigits)
  }
  return decimals.get(currency) as number
}

/** With the currency's usual decimals, or more if it has more: "12.5" is "12.50". Nothing is rounded. */
export function asMoney(amount: string, currency: string): string {
  const [, sign, whole = '0', fraction = ''] = /^(-?)0*(\d+)(?:\.(\d*?)0*)?$/.exec(amount) ?? []
  const digits = `${whole}.${fraction.padEnd(decimalsOf(currency), '0')}`.replace(/\.$/, '')
  return /[1-9]/.test(digits) ? `${sign}${digits}` : digits
}

export const negated = (amount: string): string => (amount.startsWith('-') ? amount.slice(1) : `-${amount}`)

/** Whether it holds a part of the currency's smallest coin. */
export const isTooFine = (amount: string, currency: string): boolean =>
  (asMoney(amount, currency).split('.')[1] ?? '').length > decimalsOf(currency)

/** As a whole number of ten-thousandths, for the few sums that are done here. */
export function toUnits(amount: string): bigint {
  const [whole = '0', fraction = ''] = amount.split('.')
  return BigInt(whole + fraction.padEnd(4, '0'))
}

export function fromUnits(units: bigint): string {
  const digits = String(units < 0 ? -units : units).padStart(5, '0')
  return `${units < 0 ? '-' : ''}${digits.slice(0, -4)}.${digits.slice(-4)}`
}

/** In units, rounded half away from zero to the currency's smallest coin. */
export function dividedBy(units: bigint, count: number, currency: string): bigint {
  const coin = 10n ** BigInt(4 - decimalsOf(currency))
  const divisor = coin * BigInt(count)
  return ((2n * units + (units < 0 ? -divisor : divisor)) / (2n * divisor)) * coin
}
