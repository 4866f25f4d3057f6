package matpower

import "example.com/gridflow/pf/internal/textfile"

// Open reads a .m file. Every error is a *pf.FileError.
func Open(path string) (*File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Evaluate(path, text)
}
