import { builder } from '#db/rows.js'
import { Book } from '#domain/leads/writer/book.js'
import { EVERY_ROW } from '#domain/leads/writer/lookup.js'
import type { ResultCode } from '../attempts/codes.js'
import { meaningOf, type Meaning } from '../attempts/meaning.js'

const storedCodes = builder
  .selectFrom('result_codes')
  .select([
    'code',
    'label',
    'status',
    'retry_after_minutes',
    'max_tries',
    'reached',
    'do_not_call',
    'return_reason',
    'aliases',
  ])
  .$narrowType<Pick<ResultCode, 'status' | 'return_reason'>>()
  .orderBy('code')

/** What the results of calls mean. */
export class ResultCodes extends Book {
  private readonly codes: ResultCode[] = []
  private readonly stored = this.lookup({ query: () => storedCodes, take: (code) => this.codes.push(code) })

  ask(): void {
    this.stored.ask(EVERY_ROW)
  }

  all(): ResultCode[] {
    this.stored.ensure([EVERY_ROW])
    return this.codes
  }

  meaningOf(result: string): Meaning {
    return meaningOf(this.all(), result)
  }
}
