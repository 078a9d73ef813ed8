// The result codes, as agents see them.
import { label } from '../../format.js'
import { useAll, type Loading } from '../../loading.js'
import { useCan } from '../../session.js'
import type { ResultCode } from '../../types.js'

// The shipped codes keep their keys, whatever the operator adds.
const ORDER = [
  'no_answer',
  'busy',
  'voicemail',
  'callback',
  'interested',
  'sale',
  'not_interested',
  'wrong_number',
  'do_not_call',
]
const MORE_KEYS = '0abcdefghijklm'

export function withKeys(codes: ResultCode[]): (ResultCode & { key?: string })[] {
  const others = codes
    .filter(({ code }) => !ORDER.includes(code))
    .map((code, at) => ({ ...code, key: MORE_KEYS[at] }))
  return [
    ...ORDER.flatMap((name, at) =>
      codes.filter(({ code }) => code === name).map((code) => ({ ...code, key: String(at + 1) })),
    ),
    ...others,
  ]
}

/** They are kept from one lead to the next, so that a result's key works at once. */
export const useCodes = (): Loading<ResultCode[]> =>
  useAll(useCan()('leads:work') && '/result-codes', { isKept: true })

export function useResultNames(): (result: string) => string {
  const codes = useCodes().data
  return (result) => codes?.find(({ code }) => code === result)?.label ?? label(result)
}

export function useIsSale(): (result: string) => boolean {
  const codes = useCodes().data
  return (result) => codes?.find(({ code }) => code === result)?.status === 'converted'
}
