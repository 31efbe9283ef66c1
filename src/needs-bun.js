// What every entry point is outside Bun. A `throw` would come too late: Node first checks the names that its
// importer asks for, and would only say that they are missing. It resolves imports before that, so the message
// is the name of a package that cannot exist.
import "Bun 1.5 or later on Linux, which pci7200 needs. Run this program with bun, not node";
