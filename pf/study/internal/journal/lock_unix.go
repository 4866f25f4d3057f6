//go:build unix && !aix && !solaris

package journal

import (
	"os"
	"syscall"
)

// heldElsewhere takes the lock if it can. Some cluster file systems have no
// locks, which is no reason to refuse to run.
func heldElsewhere(f *os.File) bool {
	return syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == syscall.EWOULDBLOCK
}
