import { Arch } from 'electron-builder'

/** noble is compiled at install, so a package for another kind of computer would get code that cannot load there. */
export default function refuseOtherComputers({ electronPlatformName, arch }) {
  const [target, host] = [`${electronPlatformName} ${Arch[arch]}`, `${process.platform} ${process.arch}`]
  if (target === host) return
  throw new Error(
    `A package for ${target} cannot be made on ${host}. Run npm ci and npm run package on ${target}.`,
  )
}
