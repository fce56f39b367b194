/** What a package with this path is most likely called: `gopkg.in/yaml.v3` gives `yaml`, `x.io/go-redis/v9` gives `redis`. */
export function likelyPackageName(importPath: string): string {
  const last =
    importPath
      .replace(/[/.]v\d+$/, '')
      .split('/')
      .at(-1) ?? '';
  return last.replace(/^go-|[.-]go$/, '').replace(/[.-]/g, '');
}

/** Only the standard library may go without a dot in its first element, though local modules often do. */
export function looksStandard(importPath: string): boolean {
  return !/^[^/]*\./.test(importPath);
}

/** Whether the path stays beneath any directory that it is joined to. */
export function isWellFormed(importPath: string): boolean {
  return (
    !/[\\:\0]/.test(importPath) && importPath.split('/').every((part) => part !== '' && part !== '.' && part !== '..')
  );
}

/** What follows the module's path, or undefined when the module cannot hold the package. */
export function pathInModule(modulePath: string, importPath: string): string | undefined {
  if (importPath === modulePath) return '';
  return importPath.startsWith(`${modulePath}/`) ? importPath.slice(modulePath.length + 1) : undefined;
}
