package study

import "example.com/gridflow/pf"

// Shard is part Index of a study cut into Count runs of consecutive
// scenarios. The zero value is the whole study.
type Shard struct {
	Index int `json:"index"` // from 0
	Count int `json:"count"`
}

// Info describes a study folder.
type Info struct {
	Kind        string   `json:"kind"` // "n1" or "series" when the command line made it
	Case        string   `json:"case"`
	Buses       int      `json:"buses"`
	Fingerprint string   `json:"fingerprint"` // of the network, the scenarios and the options
	Scenarios   int      `json:"scenarios"`   // in the whole study
	Shard       Shard    `json:"shard"`
	Base        BaseCase `json:"base"`
	Warnings    []string `json:"warnings"` // of the base case
}

// BaseCase is what the scenarios of a study are compared with.
type BaseCase struct {
	Status     pf.Status `json:"status"`
	Islands    int       `json:"islands"`
	Violations int       `json:"violations"`
}
