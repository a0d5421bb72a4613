// Package apikeys looks after the keys with which a customer's scripts call the product.
//
// Only the product's services ask about a key. It opens nothing of Tenantry's own.
package apikeys
