import { Problem } from './problem.js'

interface Account {
  held: number
  waiting: { weight: number; start: () => void }[]
}

/** Lets each caller have so much under way. The rest of its work waits in order, and holds up no other caller's. */
export class Shares {
  private readonly accounts = new Map<string, Account>()

  constructor(private readonly limits: { underWay: number; waiting: number }) {}

  /** Resolves to the function that gives the weight back. Work that outweighs a whole share runs alone. */
  async take(caller: string, weight: number): Promise<() => void> {
    const account = this.accounts.get(caller) ?? { held: 0, waiting: [] }
    if (account.waiting.reduce((sum, one) => sum + one.weight, weight) > this.limits.waiting)
      throw new Problem('overloaded', 'Too many of your requests are waiting. Nothing was done for this one.')
    this.accounts.set(caller, account)
    await new Promise<void>((start) => {
      account.waiting.push({ weight, start })
      this.startNext(account)
    })
    return () => {
      account.held -= weight
      this.startNext(account)
      if (account.held === 0) this.accounts.delete(caller)
    }
  }

  private startNext(account: Account): void {
    for (let [next] = account.waiting; next; [next] = account.waiting) {
      if (account.held > 0 && account.held + next.weight > this.limits.underWay) return
      account.held += next.weight
      account.waiting.shift()
      next.start()
    }
  }
}
