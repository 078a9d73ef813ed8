// In a clone, the first `npx leadgate` runs `prepare` again. That would build in silence, under the running server.
import { existsSync } from 'node:fs'

process.exitCode = process.env.npm_command === 'exec' && existsSync('dist/cli/main.js') ? 0 : 1
