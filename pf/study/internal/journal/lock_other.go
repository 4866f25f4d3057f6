//go:build !windows && (!unix || aix || solaris)

package journal

import "os"

func heldElsewhere(*os.File) bool { return false }
