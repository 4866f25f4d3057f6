package synth

import (
	"strconv"
	"strings"
)

var (
	nameStarts  = strings.Fields("Ash Birch Cold Deer Elm Fern Glen Hazel Iron King Lark Mill North Oak Pine Red Stone Thorn West")
	nameMiddles = strings.Fields("a en er in o le ing am el is")
	nameEnds    = strings.Fields("ford bury dale field gate ham hill holt mere moor port ridge stead ton vale wick wood")
)

// nameBuses calls each bus by its site and voltage, such as "Oakford 110".
func (b *builder) nameBuses() {
	var name []byte
	for i := range b.net.Buses {
		bus := &b.net.Buses[i]
		name = append(appendSiteName(name[:0], int(b.sites[i])), ' ')
		name = strconv.AppendInt(name, int64(bus.BaseKV), 10)
		bus.Name = string(name)
	}
}

// appendSiteName spells a number as a place name. The counts of starts and
// ends share no factor, so consecutive sites run through every pair.
func appendSiteName(name []byte, site int) []byte {
	name = append(name, nameStarts[site%len(nameStarts)]...)
	for rest := site / (len(nameStarts) * len(nameEnds)); rest > 0; rest = (rest - 1) / len(nameMiddles) {
		name = append(name, nameMiddles[(rest-1)%len(nameMiddles)]...)
	}
	return append(name, nameEnds[site%len(nameEnds)]...)
}
