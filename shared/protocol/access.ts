/** The byte in an encrypted packet that says which key was used. */
export const ACCESS_LEVELS = { admin: 0, member: 1, basic: 2, setup: 100 } as const
export type AccessLevel = keyof typeof ACCESS_LEVELS

/** The least that a command or state asks for. */
export type RequiredAccess = 'admin' | 'member' | 'basic' | 'nobody'

/** The setup key passes every check that an admin passes (cs_KeysAndAccess.cpp). */
export function allowsAccess(required: RequiredAccess, level: AccessLevel): boolean {
  if (required === 'nobody') return false
  return level === 'setup' || ACCESS_LEVELS[level] <= ACCESS_LEVELS[required]
}
